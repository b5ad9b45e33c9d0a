import { callOf, inputSyntax, valueSyntax, type Column } from '../column.js';
import type { Computed, ReadByValue, TypeOfInput } from '../value-types.js';
import { onColumns, unary, withValues, type Input, type Unary } from './define.js';

/** A test of a column against a Column, or against text, which is a literal. */
type TextTest = <C extends Input, V extends Column | string>(
  column: C,
  text: V,
) => Computed<boolean | null, C | ReadByValue<V>>;

function textTest(name: string): TextTest {
  return (column, text) => withValues(name, column, text);
}

/** Joins texts, or lists. Null if any is null. Text is a column's name here: wrap a constant in `lit()`. */
export function concat<const C extends readonly Input[]>(
  ...columns: C
): Computed<TypeOfInput<C[number]> | string | null, C[number]> {
  return onColumns('concat', ...columns);
}

/** Joins texts, and lists of texts, with `separator` between them. Nulls are passed over. */
export function concatWs<const C extends readonly Input[]>(
  separator: Column | string,
  ...columns: C
): Computed<string | null, C[number]> {
  return callOf('concatWs', [valueSyntax(separator), ...columns.flat().map(inputSyntax)]);
}

/** Characters of text, or bytes of binary. */
export const length: Unary<number | null> = unary('length');
export const lower: Unary<string | null> = unary('lower');
export const upper: Unary<string | null> = unary('upper');

/** Removes spaces from both ends. */
export const trim: Unary<string | null> = unary('trim');
export const ltrim: Unary<string | null> = unary('ltrim');
export const rtrim: Unary<string | null> = unary('rtrim');

/** `start` counts from 1, or from the end if negative. */
export function substring<C extends Input>(
  column: C,
  start: Column | number,
  characters?: Column | number,
): Computed<string | null, C> {
  return withValues('substring', column, start, characters);
}

export const startsWith: TextTest = textTest('startsWith');
export const endsWith: TextTest = textTest('endsWith');
export const contains: TextTest = textTest('contains');

/** `%` matches any text, and `_` one character. */
export const like: TextTest = textTest('like');

/** Replaces every occurrence of `part`, which is plain text. Without a replacement, removes them. */
export function replace<C extends Input>(
  column: C,
  part: Column | string,
  replacement?: Column | string,
): Computed<string | null, C> {
  return withValues('replace', column, part, replacement);
}

/** Splits at a regular expression, into at most `limit` parts. */
export function split<C extends Input>(
  column: C,
  pattern: Column | string,
  limit?: number,
): Computed<string[] | null, C> {
  return withValues('split', column, pattern, limit);
}

/** One group (by default the first) of the first match, or '' without a match. */
export function regexpExtract<C extends Input>(
  column: C,
  pattern: Column | string,
  group?: number,
): Computed<string | null, C> {
  return withValues('regexpExtract', column, pattern, group);
}

/** Replaces every match. `$1` in the replacement is the first group. */
export function regexpReplace<C extends Input>(
  column: C,
  pattern: Column | string,
  replacement: Column | string,
): Computed<string | null, C> {
  return withValues('regexpReplace', column, pattern, replacement);
}
