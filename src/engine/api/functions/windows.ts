import type { ColumnOrValue, Computed, ReadByValue, TypeOfInput, TypeOfValue } from '../value-types.js';
import { onColumns, withValues, type Input } from './define.js';

/** 1, 2, 3… in the window's order. */
export function rowNumber(): Computed<number> {
  return onColumns('rowNumber');
}

/** Ties share a rank, and leave a gap after it. */
export function rank(): Computed<number> {
  return onColumns('rank');
}

/** Ties share a rank, and leave no gap. */
export function denseRank(): Computed<number> {
  return onColumns('denseRank');
}

/** The row's bucket, from 1, among `buckets` of nearly equal size. */
export function ntile(buckets: number): Computed<number> {
  return onColumns('ntile', buckets);
}

/** The value `offset` rows before, or `fallback` where there is no such row. */
export function lag<C extends Input, V extends ColumnOrValue = null>(
  column: C,
  offset = 1,
  fallback?: V,
): Computed<TypeOfInput<C> | TypeOfValue<V>, C | ReadByValue<V>> {
  return withValues('lag', column, offset, fallback ?? null);
}

/** The value `offset` rows after, or `fallback` where there is no such row. */
export function lead<C extends Input, V extends ColumnOrValue = null>(
  column: C,
  offset = 1,
  fallback?: V,
): Computed<TypeOfInput<C> | TypeOfValue<V>, C | ReadByValue<V>> {
  return withValues('lead', column, offset, fallback ?? null);
}
