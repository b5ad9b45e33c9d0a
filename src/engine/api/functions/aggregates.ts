import { FLAG } from '../../../planner/options.js';
import { checkOptions } from '../checks.js';
import { Column } from '../column.js';
import type { Arithmetic, ColumnOrName, Computed, TypeOfInput } from '../value-types.js';
import { onColumns, unary, withValues, type Input, type Unary } from './define.js';

/** Counts the rows, or those in which `column` is not null. */
export function count<C extends Input = never>(column?: C): Computed<number, C> {
  const star = column instanceof Column ? column.syntax.kind === 'name' && column.syntax.name === '*' : column === '*';
  return column === undefined || star ? onColumns('count') : onColumns('count', column);
}

/** Counts distinct values, or combinations of them, leaving out rows with a null. */
export function countDistinct<const C extends readonly (ColumnOrName | readonly ColumnOrName[])[]>(
  ...columns: C
): Computed<number, C[number]> {
  return onColumns('countDistinct', ...columns.flat());
}

/** Within 5%, in bounded memory and without a shuffle of its own. */
export const approxCountDistinct: Unary<number> = unary('approxCountDistinct');

export function sum<C extends Input>(column: C): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return onColumns('sum', column);
}

export function avg<C extends Input>(column: C): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return onColumns('avg', column);
}

export function min<C extends Input>(column: C): Computed<TypeOfInput<C> | null, C> {
  return onColumns('min', column);
}

export function max<C extends Input>(column: C): Computed<TypeOfInput<C> | null, C> {
  return onColumns('max', column);
}

/** `value` in the row where `order` is least. */
export function minBy<C extends Input, O extends Input>(value: C, order: O): Computed<TypeOfInput<C> | null, C | O> {
  return onColumns('minBy', value, order);
}

/** `value` in the row where `order` is greatest. */
export function maxBy<C extends Input, O extends Input>(value: C, order: O): Computed<TypeOfInput<C> | null, C | O> {
  return onColumns('maxBy', value, order);
}

type IgnoreNulls = boolean | { readonly ignoreNulls?: boolean };

function pickOne(name: string, column: Input, given: IgnoreNulls = false): Column {
  const ignoreNulls = typeof given === 'boolean' ? given : checkOptions(name, given, { ignoreNulls: FLAG }).ignoreNulls;
  return withValues(name, column, ignoreNulls ?? false);
}

/** Depends on row order, which a shuffle does not keep: prefer `minBy`, or an ordered window. */
export function first<C extends Input>(column: C, ignoreNulls?: IgnoreNulls): Computed<TypeOfInput<C> | null, C> {
  return pickOne('first', column, ignoreNulls);
}

/** Depends on row order, which a shuffle does not keep: prefer `maxBy`, or an ordered window. */
export function last<C extends Input>(column: C, ignoreNulls?: IgnoreNulls): Computed<TypeOfInput<C> | null, C> {
  return pickOne('last', column, ignoreNulls);
}

/** Of a sample: null for one value. */
export const stddev: Unary<number | null> = unary('stddev');

/** Of a sample: null for one value. */
export const variance: Unary<number | null> = unary('variance');

export const median: Unary<number | null> = unary('median');

/** Pearson's correlation; null for a flat series. */
export function corr<A extends Input, B extends Input>(x: A, y: B): Computed<number | null, A | B> {
  return onColumns('corr', x, y);
}

/** Exact, and interpolated between values. `fraction` is from 0 to 1. */
export function percentile<C extends Input>(column: C, fraction: number): Computed<number | null, C> {
  return withValues('percentile', column, fraction);
}

/** One of the values, within 5% of the rank asked for, in bounded memory. */
export function approxPercentile<C extends Input>(column: C, fraction: number): Computed<TypeOfInput<C> | null, C> {
  return withValues('approxPercentile', column, fraction);
}

/** The values that are not null, in no set order. Wrap it in `sortArray` for one. */
export function collectList<C extends Input>(column: C): Computed<TypeOfInput<C>[], C> {
  return onColumns('collectList', column);
}

/** The distinct values that are not null, in no set order. */
export function collectSet<C extends Input>(column: C): Computed<TypeOfInput<C>[], C> {
  return onColumns('collectSet', column);
}
