import type { Column } from './column.js';
import type { Lookup, ReadBy, Resolved, Row, TypeOfInput } from './value-types.js';

/** Shows an intersection as one object. */
export type Flat<R> = { [Name in keyof R]: R[Name] } & {};

/** `Typed`, unless the columns of `R` are unknown: then so are the result's. */
type IfKnown<R, Typed> = string extends keyof R ? Row : Flat<Typed>;

/** Whether a name is only known at run time, as `string` and `c${number}` are. */
type IsDynamic<Name> = Name extends string ? (Record<never, never> extends Record<Name, 0> ? true : false) : false;

type Misspelt<R, Name> = Name extends '*' | `${string}.*` | `${string}\`${string}`
  ? never
  : IsDynamic<Name> extends true
    ? never
    : 'missing' extends Lookup<Required<R>, Name, 'missing'>
      ? Lookup<Required<R>, Name, never> extends never
        ? Name
        : never
      : never;

/** Joined to a parameter's type, it makes the call fail to compile where `Inputs` name a column that `R` lacks. */
export type Checked<R, Inputs> = string extends keyof R
  ? unknown
  : [Misspelt<R, ReadBy<Inputs>>] extends [never]
    ? unknown
    : { readonly noSuchColumn: Misspelt<R, ReadBy<Inputs>> };

/** A column's name. Editors offer those of `R`. */
export type NameIn<R> = (keyof R & string) | (string & {});

export type ColumnIn<R> = NameIn<R> | Column;

/** Columns, given one by one or in arrays. */
export type ColumnsIn<R> = readonly (ColumnIn<R> | readonly ColumnIn<R>[])[];

type LastPart<Name> = Name extends `${string}.${infer Rest}` ? LastPart<Rest> : Name;

type NameOf<C> = C extends string ? C : C extends Column<unknown, infer Name, string> ? Name : string;

/** One selected column as a row. A name that only the run will tell leaves the row open. */
type Entry<R, C, Name = NameOf<C>> = Name extends '*'
  ? R
  : Name extends `${string}.*`
    ? Row
    : IsDynamic<Name> extends true
      ? Row
      : Record<(Name extends keyof R ? Name : LastPart<Name>) & string, Resolved<R, TypeOfInput<C>>>;

type Entries<R, Columns, Done = unknown> = Columns extends readonly []
  ? Done
  : Columns extends readonly [infer First, ...infer Rest]
    ? Entries<R, Rest, Done & (First extends readonly unknown[] ? Entries<R, First> : Entry<R, First>)>
    : Done & Row;

export type Selected<R, Columns> = IfKnown<R, Entries<R, Columns>>;

export type Aggregated<R, Keys, Columns> = IfKnown<R, Keys & Entries<R, Columns>>;

type Without<R, Names> = { [Name in keyof R as Name extends Names ? never : Name]: R[Name] };

type WithEntries<R, Added> = string extends keyof R
  ? R
  : true extends IsDynamic<keyof Added>
    ? Flat<R & Row>
    : Flat<Without<R, keyof Added> & Added>;

export type WithColumns<R, Columns> = WithEntries<
  R,
  { -readonly [Name in keyof Columns]: Resolved<R, TypeOfInput<Columns[Name]>> }
>;

export type Renamed<R, From, To extends string> = true extends IsDynamic<From> | IsDynamic<To>
  ? Row
  : IfKnown<R, Without<R, From> & Record<To, Lookup<R, From>>>;

export type Dropped<R, Columns> = [Columns] extends [string]
  ? true extends IsDynamic<Columns>
    ? Row
    : IfKnown<R, Without<R, Columns>>
  : Row;

/** The seven join types, and Spark's other spellings of them. */
export type JoinKind =
  | 'inner'
  | 'cross'
  | 'left'
  | 'left_outer'
  | 'right'
  | 'right_outer'
  | 'full'
  | 'full_outer'
  | 'outer'
  | 'semi'
  | 'left_semi'
  | 'anti'
  | 'left_anti';

type OrNull<R, Missing> = [Missing] extends [never] ? R : { [Name in keyof R]: R[Name] | null };

type KeysOf<On> = On extends string ? On : On extends readonly (infer Name)[] ? Name : never;

export type Joined<L, R, On, Kind extends JoinKind> = Kind extends `${string}${'semi' | 'anti'}`
  ? L
  : IfKnown<
      L & R,
      {
        [Name in keyof L & keyof R & KeysOf<On>]: Kind extends `${'right' | 'full' | 'outer'}${string}`
          ? L[Name] | R[Name]
          : L[Name];
      } & OrNull<Without<L, KeysOf<On>>, Extract<Kind, `${'right' | 'full' | 'outer'}${string}`>> &
        OrNull<Without<R, keyof L>, Extract<Kind, `${'left' | 'full' | 'outer'}${string}`>>
    >;

/** Names to join on must be on both sides; a condition may read either. */
export type CheckedJoin<L, R, On> = On extends Column ? Checked<L & R, On> : Checked<L, On> & Checked<R, On>;

type ValueIn<R, Name> = Name extends keyof R ? R[Name] : null;

export type United<L, R> = string extends keyof L
  ? L
  : string extends keyof R
    ? Row
    : Flat<{ [Name in keyof L | keyof R]: ValueIn<L, Name> | ValueIn<R, Name> }>;

/** A row type does not say which of its numbers are int64. */
export type WithBigInts<R> = { [Name in keyof R]: R[Name] | (number extends R[Name] ? bigint : never) };
