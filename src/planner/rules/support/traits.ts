import { childExprs, type AggregateCall, type Expr } from '../../expression.js';
import { lookupFunction, scalarFunction } from '../../functions/registry.js';
import { isNested } from '../../types.js';
import { isComparison } from './comparisons.js';

/** What rules must know of an expression before they move, copy or merge it. */
export interface Traits {
  readonly canFail: boolean;
  /** Some part gives another value each time, or is a UDF. */
  readonly volatile: boolean;
  /** Some part walks through text or a nested value. */
  readonly heavy: boolean;
  readonly hasLambda: boolean;
  /** The number of nodes, with a shared part counted at each use. */
  readonly size: number;
  readonly depth: number;
}

const LEAF: Traits = { canFail: false, volatile: false, heavy: false, hasLambda: false, size: 1, depth: 1 };
const CHEAP_SIZE = 12;
const CONSTANT_TIME = new Set(['field', 'size', 'isNull', 'isNotNull', 'when', 'coalesce', 'isIn', 'eqNullSafe']);

const known = new WeakMap<Expr, Traits>();

function hasLength({ type }: Expr): boolean {
  return isNested(type) || type.kind === 'string' || type.kind === 'binary';
}

export function traitsOf(expr: Expr): Traits {
  if (expr.kind === 'column' || expr.kind === 'literal' || expr.kind === 'variable') return LEAF;
  const cached = known.get(expr);
  if (cached) return cached;
  const traits = { ...LEAF, volatile: expr.kind === 'udf', hasLambda: expr.kind === 'lambda' };
  if (expr.kind === 'call') {
    const definition = scalarFunction(expr.name);
    traits.canFail = definition.canFail(expr);
    traits.volatile = definition.volatile === true;
    traits.heavy =
      !CONSTANT_TIME.has(expr.name) && !isComparison(expr.name) && (hasLength(expr) || expr.args.some(hasLength));
  }
  for (const child of childExprs(expr)) {
    const part = traitsOf(child);
    traits.canFail ||= part.canFail;
    traits.volatile ||= part.volatile;
    traits.heavy ||= part.heavy;
    traits.hasLambda ||= part.hasLambda;
    traits.size += part.size;
    traits.depth = Math.max(traits.depth, part.depth + 1);
  }
  known.set(expr, traits);
  return traits;
}

export function canFail(expr: Expr): boolean {
  return traitsOf(expr).canFail;
}

export function isVolatile(expr: Expr): boolean {
  return traitsOf(expr).volatile;
}

/** Whether computing it a second time is safe, and costs about as little as reading a column. */
export function isCheap(expr: Expr): boolean {
  const { volatile, heavy, size } = traitsOf(expr);
  return !volatile && !heavy && size <= CHEAP_SIZE;
}

export function isOrderSensitive(call: AggregateCall): boolean {
  const definition = lookupFunction(call.name);
  return definition.kind === 'aggregate' && definition.orderSensitive === true;
}

/** A count is never null, and is 0 of nothing but nulls. */
export function isCount(expr: Expr): boolean {
  return expr.kind === 'aggregate' && (expr.name === 'count' || expr.name === 'countDistinct');
}
