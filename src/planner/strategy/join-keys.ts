/*
 * Turns the equalities between a join's sides into hash keys.
 * Unsafe for a volatile equality. A key is computed for every row of its side, so one that can fail takes the conjuncts
 * before it along as its guard, and is no key where those read both sides.
 */
import { literal, referencedIds, type Attribute, type Expr } from '../expression.js';
import { booleanCall, chain, conjunctsOf, isCall } from '../rules/support/conditions.js';
import { idsOf, readsOnly } from '../rules/support/expressions.js';
import { canFail, isVolatile } from '../rules/support/traits.js';
import { isNested, type DataType } from '../types.js';
import type { Value } from '../values.js';

export interface JoinKeys {
  readonly leftKeys: readonly Expr[];
  readonly rightKeys: readonly Expr[];
  readonly condition: Expr | null;
}

function anyValueOf({ kind }: DataType): Value {
  if (kind === 'string') return '';
  if (kind === 'binary') return new Uint8Array();
  return kind === 'boolean' ? false : 0;
}

/** Keys that are never null, and equal where the values are equal or both null. */
function nullSafeKeys(value: Expr): Expr[] {
  const { type } = value;
  const filled: Expr = { kind: 'call', name: 'coalesce', args: [value, literal(anyValueOf(type), type)], type };
  return [filled, booleanCall('isNull', value)];
}

function guarded(key: Expr, guards: readonly Expr[], side: ReadonlySet<number>): Expr | undefined {
  const guard = canFail(key) ? chain('and', guards) : null;
  if (!guard) return key;
  if (!readsOnly(guard, side) || isVolatile(guard)) return undefined;
  return { kind: 'call', name: 'when', args: [guard, key, literal(null, key.type)], type: key.type };
}

export function extractJoinKeys(
  condition: Expr | null,
  leftColumns: readonly Attribute[],
  rightColumns: readonly Attribute[],
): JoinKeys {
  const [left, right] = [idsOf(leftColumns), idsOf(rightColumns)];
  const [leftKeys, rightKeys, rest]: Expr[][] = [[], [], []];
  const isOf = (side: ReadonlySet<number>, expr: Expr): boolean =>
    referencedIds([expr]).size > 0 && readsOnly(expr, side);
  const addKey = (conjunct: Expr): boolean => {
    if ((!isCall(conjunct, 'eq') && !isCall(conjunct, 'eqNullSafe')) || isVolatile(conjunct)) return false;
    const [a, b] = isOf(left, conjunct.args[0]) ? conjunct.args : conjunct.args.toReversed();
    if (!isOf(left, a) || !isOf(right, b)) return false;
    const isNullSafe = conjunct.name === 'eqNullSafe';
    const [leftKey, rightKey] = [guarded(a, rest, left), guarded(b, rest, right)];
    if (!leftKey || !rightKey || (isNullSafe && (isNested(a.type) || a.type.kind === 'null'))) return false;
    leftKeys.push(...(isNullSafe ? nullSafeKeys(leftKey) : [leftKey]));
    rightKeys.push(...(isNullSafe ? nullSafeKeys(rightKey) : [rightKey]));
    return true;
  };
  for (const conjunct of conjunctsOf(condition)) if (!addKey(conjunct)) rest.push(conjunct);
  return { leftKeys, rightKeys, condition: chain('and', rest) };
}
