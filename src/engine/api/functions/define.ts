import { callOf, inputSyntax, valueSyntax, type Column } from '../column.js';
import type { ColumnOrName, Computed, PlainValue } from '../value-types.js';

/** Where text is a column's name, and any other plain value a literal. */
export type Input = ColumnOrName | PlainValue;

/** A call whose arguments are all `Input`s. */
export function onColumns(name: string, ...inputs: readonly unknown[]): Column {
  return callOf(name, inputs.map(inputSyntax));
}

/** A call on one `Input` and then values, in which text is a literal. Trailing ones may be left out. */
export function withValues(name: string, input: unknown, ...values: readonly unknown[]): Column {
  const given = values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
  return callOf(name, [inputSyntax(input), ...given.map(valueSyntax)]);
}

export type Unary<T> = <C extends Input>(column: C) => Computed<T, C>;

export function unary<T>(name: string): Unary<T> {
  return (column) => onColumns(name, column);
}
