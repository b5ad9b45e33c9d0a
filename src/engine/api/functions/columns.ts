import { checkText } from '../checks.js';
import { callOf, Column, inputSyntax, valueSyntax, type OrderOptions } from '../column.js';
import type { ValueOfType } from '../schema-types.js';
import type {
  ColumnOrName,
  ColumnOrValue,
  Computed,
  ReadByValue,
  TypeOfColumn,
  TypeOfInput,
  TypeOfValue,
} from '../value-types.js';
import { onColumns, type Input } from './define.js';

/** A column by name. Also `alias.column`, `struct.field`, and in a select `*`, `alias.*` and `struct.*`. */
export function col<Name extends string>(name: Name): Column<TypeOfColumn<Name>, Name, Name> {
  return new Column({ kind: 'name', name: checkText('col', "a column's name", name) });
}

/** A constant. A whole number is an int32 where it fits, else an int64; a Date is a timestamp. */
export function lit<V extends ColumnOrValue>(value: V): Column<TypeOfValue<V>, string, ReadByValue<V>> {
  return new Column(valueSyntax(value));
}

function columnOf(input: Input): Column {
  return new Column(inputSyntax(input));
}

export function asc<C extends ColumnOrName>(column: C, options?: OrderOptions): Computed<TypeOfInput<C>, C> {
  return columnOf(column).asc(options);
}

export function desc<C extends ColumnOrName>(column: C, options?: OrderOptions): Computed<TypeOfInput<C>, C> {
  return columnOf(column).desc(options);
}

export function not<C extends Input>(condition: C): Computed<boolean | null, C> {
  return columnOf(condition).not();
}

/** Converts to `type`, with null where a value does not convert. */
export function tryCast<C extends Input, Type extends string>(column: C, type: Type): Computed<ValueOfType<Type>, C> {
  return columnOf(column).tryCast(type);
}

/** `value` where `condition` holds. Go on with `.when()` and `.otherwise()`. Text in `value` is a literal. */
export function when<C extends ColumnOrName | boolean, V extends ColumnOrValue>(
  condition: C,
  value: V,
): Computed<TypeOfValue<V> | null, C | ReadByValue<V>> {
  return callOf('when', [inputSyntax(condition), valueSyntax(value)]);
}

/** The first that is not null. */
export function coalesce<const C extends readonly Input[]>(...columns: C): Computed<TypeOfInput<C[number]>, C[number]> {
  return onColumns('coalesce', ...columns);
}

/** Null where `column` equals `value`, else `column`. Text in `value` is a literal. */
export function nullIf<C extends Input, V extends ColumnOrValue>(
  column: C,
  value: V,
): Computed<TypeOfInput<C> | null, C | ReadByValue<V>> {
  return callOf('nullIf', [inputSyntax(column), valueSyntax(value)]);
}

/** Nulls are passed over. */
export function greatest<const C extends readonly Input[]>(...columns: C): Computed<TypeOfInput<C[number]>, C[number]> {
  return onColumns('greatest', ...columns);
}

/** Nulls are passed over. */
export function least<const C extends readonly Input[]>(...columns: C): Computed<TypeOfInput<C[number]>, C[number]> {
  return onColumns('least', ...columns);
}
