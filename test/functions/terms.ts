import { PlanframeError } from '../../src/planner/errors.js';
import { evaluate } from '../../src/planner/evaluate.js';
import { literal, newAttribute, nextId, type Expr } from '../../src/planner/expression.js';
import { castTo, tryCastTo } from '../../src/planner/functions/cast.js';
import { lookupFunction, makeCall, scalarFunction } from '../../src/planner/functions/registry.js';
import { parseType } from '../../src/planner/type-parser.js';
import { BOOLEAN, FLOAT64, INT32, INT64, NULL, STRING, formatType, type DataType } from '../../src/planner/types.js';
import { formatValue, parseValue } from '../../src/planner/value-text.js';
import type { Value } from '../../src/planner/values.js';

// A term is an expression as a user writes it, before any implicit cast. It can be resolved here, or sent to Spark.

/** Every case runs in a zone with daylight saving. */
export const ZONE = 'America/New_York';

const SQL_TYPES = {
  int8: 'tinyint',
  int16: 'smallint',
  int32: 'int',
  int64: 'bigint',
  float32: 'float',
  float64: 'double',
  null: 'void',
  list: 'array',
};
const sqlType = (type: DataType) => formatType(type).replace(/\w+/g, (word) => SQL_TYPES[word] ?? word);
const quote = (text: string) => JSON.stringify(text);

export const columnValues = new Map<number, Value>();

export function column(sql: string, type: string, value: Value) {
  const attribute = newAttribute(sql, parseType(type));
  columnValues.set(attribute.id, value);
  return attribute;
}

/** A column of `type` that holds the value written `text`. */
export function v(type: string, text: unknown) {
  const value = text === null ? null : parseValue(String(text), parseType(type), ZONE);
  if (value === undefined) throw new Error(`${text} is no ${type}`);
  return column(`cast(${text === null ? null : quote(String(text))} as ${sqlType(parseType(type))})`, type, value);
}

function termOf(input) {
  if (typeof input === 'function') {
    const params = ['p', 'q'].slice(0, input.length).map((name) => ({ kind: 'variable', id: nextId(), name }));
    return { kind: 'lambda', params, body: termOf(input(...params)) };
  }
  if (input === null) return literal(null, NULL);
  if (typeof input === 'object') return input;
  if (typeof input !== 'number') return literal(input, typeof input === 'string' ? STRING : BOOLEAN);
  return literal(input, input === (input | 0) ? INT32 : Number.isSafeInteger(input) ? INT64 : FLOAT64);
}

export const f = (name: string, ...args) => ({ kind: 'call', name, args: args.map(termOf) });
export const cast = (value, type: string, name = 'cast') => ({ ...f(name, value), type: parseType(type) });

export function resolve(term, variables = new Map()): Expr {
  if (term.kind === 'variable') return variables.get(term.id);
  if (term.kind !== 'call') return term;
  const args: Expr[] = [];
  for (const arg of term.args) {
    if (arg.kind !== 'lambda') {
      args.push(resolve(arg, variables));
      continue;
    }
    const types = scalarFunction(term.name).lambdaParams!(args);
    const params = arg.params.map((param, index) => ({ ...param, type: types[index] }));
    for (const param of params) variables.set(param.id, param);
    const body = resolve(arg.body, variables);
    args.push({ kind: 'lambda', params, body, type: body.type });
  }
  if (term.type === undefined) return makeCall(term.name, args);
  return (term.name === 'cast' ? castTo : tryCastTo)(args[0], term.type);
}

const sqlBuilder = {
  translate: (expr) => sqlOf(expr),
  call: (name, args, options?) =>
    `${/^(?!in$|when$|not$|and$|or$|like$)\w+$/.test(name) ? name : `\`${name}\``}(${options?.distinct ? 'distinct ' : ''}${args.join(', ')})`,
  cast: (value, type, mode?) => `${mode ? 'try_' : ''}cast(${value} as ${sqlType(type)})`,
  field: (struct, name) => `${struct}.${name}`,
};

function literalSql({ value, type }) {
  if (type.kind === 'null') return 'null';
  if (value === null) return `cast(null as ${sqlType(type)})`;
  if (type.kind === 'string') return quote(value);
  if (type.kind === 'boolean' || type.kind === 'int32') return String(value);
  if (type.kind === 'int64') return `${value}L`;
  if (type.kind === 'float64' && Number.isFinite(value) && value !== 0) return `${value}D`;
  return `cast(${quote(formatValue(value, type, ZONE))} as ${sqlType(type)})`;
}

/** Spark SQL for a term or a resolved expression, by each function's Spark form. */
export function sqlOf(expr): string {
  if (expr.kind === 'literal') return literalSql(expr);
  if (expr.kind === 'column' || expr.kind === 'variable') return expr.name;
  if (expr.kind === 'lambda') {
    const names = expr.params.map((param) => param.name);
    return `${names.length === 1 ? names[0] : `(${names.join(', ')})`} -> ${sqlOf(expr.body)}`;
  }
  const { spark } = lookupFunction(expr.name);
  const sql = typeof spark === 'string' ? sqlBuilder.call(spark, expr.args.map(sqlOf)) : spark(expr, sqlBuilder);
  return lookupFunction(expr.name).kind === 'window' ? `${sql} over (order by 1)` : sql;
}

const evaluated = (expr: Expr) => evaluate(expr, { timeZone: ZONE }, (id) => columnValues.get(id)!);
export const valueOf = (term) => evaluated(resolve(term));

/** `[type, text]` as Spark writes them, or an error's code. Aggregates and window functions have only a type here. */
export function answerOf(term, run = evaluated) {
  try {
    const expr = resolve(term);
    const { type, kind } = expr;
    if (kind === 'aggregate' || kind === 'windowCall') return [sqlType(type)];
    const value = run(expr);
    return [sqlType(type), value === null ? null : formatValue(value, type, ZONE)];
  } catch (error) {
    if (error instanceof PlanframeError) return error.code;
    throw error;
  }
}

export const pairs = (left, right, make) => left.flatMap((a) => right.flatMap((b) => make(a, b)));
