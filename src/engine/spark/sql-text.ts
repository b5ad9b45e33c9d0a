/* SQL text, for the Delta commands and options that Connect has no message for. Names are quoted and values escaped. */

import { formatDecimal } from '../../planner/decimal.js';
import type { Expr, Literal } from '../../planner/expression.js';
import type { SparkBuilder } from '../../planner/functions/definition.js';
import { isNested } from '../../planner/types.js';
import { formatValue } from '../../planner/value-text.js';
import type { Exact } from '../../planner/values.js';
import { sparkCall, udfRefusal } from './calls.js';
import { nestedLiteral } from './literals.js';
import { quoteName, typeText } from './types.js';

/** Delta looks for these in a condition before it resolves any function. */
const INFIX = /^([<=>]+|[-+*/%]|and|or)$/;

/** `$` is escaped too, as Spark may substitute `${…}` before it parses. */
export function quoteText(text: string): string {
  return `'${text.replace(/[\\'$]/g, '\\$&')}'`;
}

function literalText(constant: Literal): string {
  const { value, type } = constant;
  if (value === null) return SQL.cast('NULL', type);
  if (isNested(type)) return nestedLiteral(constant, SQL);
  switch (type.kind) {
    case 'string':
      return quoteText(value as string);
    case 'boolean':
    case 'int32':
      return String(value);
    case 'binary':
      return `X'${Buffer.from(value as Uint8Array).toString('hex')}'`;
    case 'decimal':
      return SQL.cast(quoteText(formatDecimal(value as Exact, type.scale)), type);
    case 'timestamp':
      return SQL.cast(quoteText(`${formatValue(value, type, 'UTC')}Z`), type);
    default:
      return SQL.cast(quoteText(formatValue(value, type, 'UTC')), type);
  }
}

const SQL: SparkBuilder<string> = {
  translate: sqlText,
  call(name, args) {
    if (INFIX.test(name) && args.length === 2) return `(${args[0]} ${name} ${args[1]})`;
    if (name === 'in') return `(${args[0]} IN (${args.slice(1).join(', ')}))`;
    return `${quoteName(name)}(${args.join(', ')})`;
  },
  cast: (value, type, mode) => `${mode ? 'TRY_CAST' : 'CAST'}(${value} AS ${typeText(type)})`,
  field: (struct, name) => `(${struct}).${quoteName(name)}`,
};

/** An expression over one table's columns. */
export function sqlText(expr: Expr): string {
  switch (expr.kind) {
    case 'column':
      return quoteName(expr.name);
    case 'literal':
      return literalText(expr);
    case 'variable':
      return `_lambda_${expr.id}`;
    case 'lambda': {
      const params = expr.params.map(sqlText).join(', ');
      return `${expr.params.length > 1 ? `(${params})` : params} -> ${sqlText(expr.body)}`;
    }
    case 'udf':
      throw udfRefusal(expr);
    default:
      return sparkCall(expr, SQL);
  }
}
