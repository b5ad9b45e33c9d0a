import type { Column } from './column.js';

/** A row whose columns are not known at compile time. */
export type Row = Record<string, unknown>;

/** A value that stands for a literal. */
export type PlainValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | readonly unknown[]
  | ReadonlyMap<unknown, unknown>
  | { readonly [field: string]: unknown };

/** Where text is a column's name. */
export type ColumnOrName = Column | string;

/** Where text is a literal, as every other plain value is. */
export type ColumnOrValue = Column | PlainValue;

// A Column is written before it meets a DataFrame, so its value type may hold these, which `Resolved` fills in.

/** The type of the column called `Name`. */
export type TypeOfColumn<Name> = { readonly typeOfColumn: Name };

/** The result of arithmetic on `T`: a number, or where an operand is a decimal perhaps its exact string. */
export type ArithmeticOn<T> = { readonly arithmeticOn: T };

export type ElementOf<T> = { readonly elementOf: T };

/** The type of a column, of `alias.column` or of `struct.field`; `Missing` where there is none. */
export type Lookup<R, Name, Missing = unknown> = Name extends keyof R
  ? R[Name]
  : Name extends `${infer Head}.${infer Rest}`
    ? Head extends keyof R
      ? Lookup<NonNullable<R[Head]>, Rest, Missing> | Extract<R[Head], null>
      : Lookup<R, Rest, Missing>
    : Missing;

type ItemOf<T> = T extends readonly (infer Item)[] ? Item : T extends null ? null : unknown;

export type Resolved<R, T> =
  T extends TypeOfColumn<infer Name>
    ? Lookup<R, Name>
    : T extends ArithmeticOn<infer Operand>
      ? number | (string extends Resolved<R, Operand> ? string : never)
      : T extends ElementOf<infer List>
        ? ItemOf<Resolved<R, List>>
        : T extends (infer Item)[]
          ? Resolved<R, Item>[]
          : T;

type Operands<T> = T extends ArithmeticOn<infer Inner> ? Inner : T extends TypeOfColumn<unknown> | string ? T : never;

/** Kept flat, so that a long chain of arithmetic is as quick to check as a short one. */
export type Arithmetic<T> = [Operands<T>] extends [infer Flat] ? ArithmeticOn<Flat> | null : never;

type Widened<V> = V extends string ? string : V extends number | bigint ? number : V extends boolean ? boolean : V;

/** The value type of a `ColumnOrValue`. */
export type TypeOfValue<V> = V extends Column<infer T, string, string> ? T : Widened<V>;

/** The value type of a `ColumnOrName`. */
export type TypeOfInput<C> = C extends string ? TypeOfColumn<C> : TypeOfValue<C>;

/** The names of the columns that a `ColumnOrValue` reads. */
export type ReadByValue<V> = V extends Column<unknown, string, infer Reads> ? Reads : never;

/** The names of the columns that a `ColumnOrName`, or a list of them, reads. */
export type ReadBy<C> = C extends string
  ? C
  : C extends readonly (infer Item)[]
    ? Item extends string
      ? Item
      : ReadByValue<Item>
    : ReadByValue<C>;

/** An expression of type `T` without a name of its own, which reads the columns of `Inputs`. */
export type Computed<T, Inputs = never> = Column<T, string, ReadBy<Inputs>>;
