import { Column, inputSyntax } from '../column.js';
import type { ColumnOrValue, Computed, ElementOf, ReadBy, ReadByValue, Row, TypeOfInput } from '../value-types.js';
import { onColumns, unary, withValues, type Input, type Unary } from './define.js';

export function array<const C extends readonly Input[]>(...columns: C): Computed<TypeOfInput<C[number]>[], C[number]> {
  return onColumns('array', ...columns);
}

/** Fields take their columns' names or aliases. Structs compare field by field, in order. */
export function struct<const C extends readonly Input[]>(...columns: C): Computed<Row, C[number]> {
  return onColumns('struct', ...columns.flat());
}

/** The entries of a list or a map. */
export const size: Unary<number | null> = unary('size');

/** A list's element, counted from 1 or back from -1, or a map's value. An index out of range is an error. */
export function elementAt<C extends Input, V extends ColumnOrValue>(
  column: C,
  indexOrKey: V,
): Computed<ElementOf<TypeOfInput<C>> | null, C | ReadByValue<V>> {
  return withValues('elementAt', column, indexOrKey);
}

/** At most `length` elements from `start`, which counts from 1, or from the end if negative. */
export function slice<C extends Input, S extends Input, L extends Input>(
  list: C,
  start: S,
  length: L,
): Computed<TypeOfInput<C>, C | S | L> {
  return onColumns('slice', list, start, length);
}

export function sortArray<C extends Input>(list: C, ascending = true): Computed<TypeOfInput<C>, C> {
  return withValues('sortArray', list, ascending);
}

export function arrayContains<C extends Input, V extends ColumnOrValue>(
  list: C,
  value: V,
): Computed<boolean | null, C | ReadByValue<V>> {
  return withValues('arrayContains', list, value);
}

/** The whole numbers from `start` to `stop`, both included. */
export function sequence<const C extends readonly [start: Input, stop: Input, step?: Input]>(
  ...args: C
): Computed<number[] | null, C[number]> {
  return onColumns('sequence', ...args.filter((arg) => arg !== undefined));
}

export const mapKeys: Unary<unknown[] | null> = unary('mapKeys');
export const mapValues: Unary<unknown[] | null> = unary('mapValues');

/** A row for each element, and none for an empty or null list. Use it in `select` or `withColumn`. */
export function explode<C extends Input>(list: C): Column<ElementOf<TypeOfInput<C>>, string, ReadBy<C>> {
  return new Column({ kind: 'explode', value: inputSyntax(list) });
}
