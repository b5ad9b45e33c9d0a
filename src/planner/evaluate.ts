import { PlanframeError } from './errors.js';
import { formatExpr } from './explain/expression-text.js';
import type { Call, Expr, Lambda } from './expression.js';
import type { Environment, Implementation } from './functions/definition.js';
import { scalarFunction } from './functions/registry.js';
import type { Value } from './values.js';

interface Scope {
  readonly environment: Environment;
  readonly columnValue: ((id: number) => Value) | undefined;
  readonly variables: Map<number, Value>;
}

/** Kept, so that a filter evaluated for each of many files does its per-call work once. */
const boundCalls = new WeakMap<Call, { timeZone: string; run: Implementation }>();

function cannotEvaluate(expr: Expr): never {
  throw new PlanframeError('MISPLACED_EXPRESSION', `${formatExpr(expr)} is not allowed here: use a constant.`);
}

function bound(call: Call, environment: Environment): Implementation {
  const known = boundCalls.get(call);
  if (known?.timeZone === environment.timeZone) return known.run;
  const run = scalarFunction(call.name).bind?.(call, environment) ?? cannotEvaluate(call);
  boundCalls.set(call, { timeZone: environment.timeZone, run });
  return run;
}

function apply(lambda: Expr, scope: Scope, ...args: Value[]): Value {
  const { params, body } = lambda as Lambda;
  params.forEach((param, index) => scope.variables.set(param.id, args[index]));
  return valueOf(body, scope);
}

/** `and` stops at false, and `or` at true. */
function connective(args: readonly Expr[], decisive: boolean, scope: Scope): Value {
  const left = valueOf(args[0], scope);
  if (left === decisive) return decisive;
  const right = valueOf(args[1], scope);
  return right === decisive || left !== null ? right : null;
}

function listCall({ name, args }: Call, scope: Scope): Value {
  const list = valueOf(args[0], scope) as readonly Value[] | null;
  if (list === null) return null;
  if (name === 'transform') return list.map((item, index) => apply(args[1], scope, item, index));
  if (name === 'filter') return list.filter((item, index) => apply(args[1], scope, item, index) === true);
  if (name === 'aggregate') {
    const total = list.reduce((sum, item) => apply(args[2], scope, sum, item), valueOf(args[1], scope));
    return args.length > 3 ? apply(args[3], scope, total) : total;
  }
  const other = valueOf(args[1], scope) as readonly Value[] | null;
  if (other === null) return null;
  const length = Math.max(list.length, other.length);
  return Array.from({ length }, (_, index) => apply(args[2], scope, list[index] ?? null, other[index] ?? null));
}

function callValue(call: Call, scope: Scope): Value {
  const { name, args } = call;
  switch (name) {
    case 'and':
    case 'or':
      return connective(args, name === 'or', scope);
    case 'when': {
      let at = 0;
      while (at < args.length - 1 && valueOf(args[at], scope) !== true) at += 2;
      return valueOf(args[Math.min(at + 1, args.length - 1)], scope);
    }
    case 'coalesce':
      return args.reduce<Value>((found, arg) => found ?? valueOf(arg, scope), null);
    case 'transform':
    case 'filter':
    case 'zipWith':
    case 'aggregate':
      return listCall(call, scope);
  }
  const seesNulls = scalarFunction(name).nulls(call) === 'aware';
  const values: Value[] = [];
  for (const arg of args) {
    const value = valueOf(arg, scope);
    if (value === null && !seesNulls) return null;
    values.push(value);
  }
  return bound(call, scope.environment)(...values);
}

function valueOf(expr: Expr, scope: Scope): Value {
  switch (expr.kind) {
    case 'literal':
      return expr.value;
    case 'column':
      return scope.columnValue === undefined ? cannotEvaluate(expr) : scope.columnValue(expr.id);
    case 'variable': {
      const value = scope.variables.get(expr.id);
      return value === undefined ? cannotEvaluate(expr) : value;
    }
    case 'call':
      return callValue(expr, scope);
    default:
      return cannotEvaluate(expr);
  }
}

/** The value of `expr` for one row. It refuses aggregates, window functions, UDFs and volatile calls. */
export function evaluate(expr: Expr, environment: Environment, columnValue?: (id: number) => Value): Value {
  return valueOf(expr, { environment, columnValue, variables: new Map() });
}
