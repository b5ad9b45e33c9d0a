import { PlanframeError } from '../errors.js';
import { literal, type Expr } from '../expression.js';
import { castTo } from '../functions/cast.js';
import { makeCall } from '../functions/registry.js';
import { BOOLEAN, elementType, formatType, NULL, STRING, type DataType } from '../types.js';
import type { Reference } from './scope.js';

export function structCall(fields: readonly Reference[]): Expr {
  const args = fields.flatMap(({ name, expr }) => [literal(name, STRING), expr]);
  return makeCall('struct', args);
}

/** Several columns count as one struct, in the rows where none of them is null. */
function distinctKey(args: readonly Expr[]): Expr {
  const complete = args.map((arg) => makeCall('isNotNull', [arg])).reduce((a, b) => makeCall('and', [a, b]));
  const key = structCall(args.map((expr, index) => ({ expr, name: `col${index + 1}` })));
  return makeCall('when', [complete, key, literal(null, NULL)]);
}

/** As `makeCall`, for the forms that users may write but the registry does not take. */
export function userCall(name: string, args: readonly Expr[]): Expr {
  if (name === 'countDistinct' && args.length > 1) return makeCall(name, [distinctKey(args)]);
  if (name === 'when' && args.length % 2 === 0) return makeCall(name, [...args, literal(null, NULL)]);
  return makeCall(name, args);
}

export function asCondition({ expr, name }: Reference, owner: string): Expr {
  if (expr.type.kind === 'boolean' || expr.type.kind === 'null') return castTo(expr, BOOLEAN);
  const message = `${owner} needs a boolean condition, such as col('a').gt(0), but ${name} is ${formatType(expr.type)}.`;
  throw new PlanframeError('DATATYPE_MISMATCH', message);
}

export function explodedType({ expr, name }: Reference): DataType {
  if (expr.type.kind === 'list' || expr.type.kind === 'map') return elementType(expr.type);
  const message = `explode needs a list or a map, but ${name} is ${formatType(expr.type)}.`;
  throw new PlanframeError('DATATYPE_MISMATCH', message);
}
