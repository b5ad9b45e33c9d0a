import { literalOf } from '../../planner/analyzer/literal.js';
import type { CallSyntax, Syntax } from '../../planner/analyzer/syntax.js';
import { PlanframeError } from '../../planner/errors.js';
import { oneOf } from '../../planner/options.js';
import { badArgument, checkOptions, checkText, typeFrom } from './checks.js';
import type { ValueOfType } from './schema-types.js';
import type { Arithmetic, ColumnOrValue, ReadByValue, TypeOfValue } from './value-types.js';
import type { WindowSpec } from './window.js';

type Test<Reads extends string, V = never> = Column<boolean | null, string, Reads | ReadByValue<V>>;
type Calculation<T, Reads extends string, V> = Column<Arithmetic<T | TypeOfValue<V>>, string, Reads | ReadByValue<V>>;

/** Where null sorts. By default it comes first when ascending, and last when descending. */
export interface OrderOptions {
  readonly nulls?: 'first' | 'last';
}

/**
 * An expression over a DataFrame's columns. In its methods, a plain value (text too) stands for a literal.
 *
 * The type arguments (its values, its name, the columns that it reads) only feed a DataFrame's row type. Any Column can
 * be assigned to any other, so write just `Column`.
 */
export class Column<T = unknown, Name extends string = string, Reads extends string = string> {
  /** @internal */
  readonly syntax: Syntax;

  /** @internal */
  constructor(syntax: Syntax) {
    this.syntax = syntax;
  }

  /** Null where either side is null. */
  eq<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('eq', other);
  }

  /** As `eq`, but null equals null, and the result is never null. */
  eqNullSafe<V extends ColumnOrValue>(other: V): Column<boolean, string, Reads | ReadByValue<V>> {
    return this.call('eqNullSafe', other);
  }

  ne<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('ne', other);
  }

  gt<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('gt', other);
  }

  ge<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('ge', other);
  }

  lt<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('lt', other);
  }

  le<V extends ColumnOrValue>(other: V): Test<Reads, V> {
    return this.call('le', other);
  }

  /** Both ends are included. */
  between<L extends ColumnOrValue, H extends ColumnOrValue>(low: L, high: H): Test<Reads, L | H> {
    return this.ge(low).and(this.le(high));
  }

  /** Takes the candidates one by one or as an array. */
  isIn(...candidates: readonly ColumnOrValue[]): Test<Reads> {
    const [first] = candidates;
    return callOf(
      'isIn',
      [this, ...(candidates.length === 1 && Array.isArray(first) ? first : candidates)].map(valueSyntax),
    );
  }

  isNull(): Column<boolean, string, Reads> {
    return this.call('isNull');
  }

  isNotNull(): Column<boolean, string, Reads> {
    return this.call('isNotNull');
  }

  isNaN(): Column<boolean, string, Reads> {
    return this.call('isNaN');
  }

  and<V extends Column | boolean | null>(other: V): Test<Reads, V> {
    return this.call('and', other);
  }

  or<V extends Column | boolean | null>(other: V): Test<Reads, V> {
    return this.call('or', other);
  }

  not(): Test<Reads> {
    return this.call('not');
  }

  plus<V extends ColumnOrValue>(other: V): Calculation<T, Reads, V> {
    return this.call('plus', other);
  }

  minus<V extends ColumnOrValue>(other: V): Calculation<T, Reads, V> {
    return this.call('minus', other);
  }

  times<V extends ColumnOrValue>(other: V): Calculation<T, Reads, V> {
    return this.call('times', other);
  }

  /** Integers divide to a float64. Dividing by zero is an error; `tryDivide` gives null. */
  div<V extends ColumnOrValue>(other: V): Calculation<T, Reads, V> {
    return this.call('div', other);
  }

  /** The remainder, with the sign of the dividend. */
  mod<V extends ColumnOrValue>(other: V): Calculation<T, Reads, V> {
    return this.call('mod', other);
  }

  negate(): Calculation<T, Reads, never> {
    return this.call('negate');
  }

  startsWith<V extends Column | string>(prefix: V): Test<Reads, V> {
    return this.call('startsWith', prefix);
  }

  endsWith<V extends Column | string>(suffix: V): Test<Reads, V> {
    return this.call('endsWith', suffix);
  }

  contains<V extends Column | string>(part: V): Test<Reads, V> {
    return this.call('contains', part);
  }

  /** `%` matches any text, and `_` one character. */
  like<V extends Column | string>(pattern: V): Test<Reads, V> {
    return this.call('like', pattern);
  }

  /** One field of a struct. */
  field(name: string): Column<unknown, string, Reads> {
    return this.call('field', checkText('field', "a field's name", name));
  }

  /** A value that does not convert is an error. */
  cast<Type extends string>(type: Type): Column<ValueOfType<Type>, Name, Reads> {
    return new Column({ kind: 'cast', value: this.syntax, type: typeFrom('cast', type), orNull: false });
  }

  /** A value that does not convert gives null. */
  tryCast<Type extends string>(type: Type): Column<ValueOfType<Type>, Name, Reads> {
    return new Column({ kind: 'cast', value: this.syntax, type: typeFrom('tryCast', type), orNull: true });
  }

  /** Another branch, after `when()`. */
  when<C extends Column, V extends ColumnOrValue>(
    condition: C,
    value: V,
  ): Column<T | TypeOfValue<V>, string, Reads | ReadByValue<C | V>> {
    return callOf('when', [...this.branches('when'), inputSyntax(condition), valueSyntax(value)]);
  }

  /** The value where no branch of `when()` holds. Without it, that is null. */
  otherwise<V extends ColumnOrValue>(value: V): Column<T | TypeOfValue<V>, string, Reads | ReadByValue<V>> {
    return callOf('when', [...this.branches('otherwise'), valueSyntax(value)]);
  }

  /** Names the column. */
  as<Alias extends string>(name: Alias): Column<T, Alias, Reads> {
    return new Column({ kind: 'alias', value: this.syntax, name: checkText('as', 'a name', name) });
  }

  asc(options?: OrderOptions): Column<T, Name, Reads> {
    return this.ordered(false, options);
  }

  desc(options?: OrderOptions): Column<T, Name, Reads> {
    return this.ordered(true, options);
  }

  /** Computes an aggregate or a window function over a window. Without one, that is all the rows. */
  over<Keys extends string = never>(window?: WindowSpec<Keys>): Column<T, Name, Reads | Keys> {
    if (window !== undefined && !Array.isArray(window?.syntax?.partitionBy)) {
      throw badArgument('over', 'a window, such as Window.partitionBy(…)', window);
    }
    return new Column({ kind: 'over', value: this.syntax, window: window?.syntax ?? { partitionBy: [], orderBy: [] } });
  }

  /** @internal JavaScript's operators call this. Left alone, `col('a') > 1` would quietly be false. */
  valueOf(): never {
    const message = "JavaScript's operators do not work on a Column. Write x.plus(1) for x + 1, x.gt(1) for x > 1.";
    throw new PlanframeError('INVALID_ARGUMENT', message);
  }

  private call(name: string, ...others: readonly unknown[]): Column {
    return callOf(name, [this.syntax, ...others.map(valueSyntax)]);
  }

  private branches(owner: string): CallSyntax['args'] {
    const { syntax } = this;
    if (syntax.kind === 'call' && syntax.name === 'when' && syntax.args.length % 2 === 0) return syntax.args;
    throw new PlanframeError('INVALID_ARGUMENT', `${owner}() must follow when(), and nothing may follow otherwise().`);
  }

  private ordered(descending: boolean, options: OrderOptions = {}): Column {
    const { nulls = descending ? 'last' : 'first' } = checkOptions<OrderOptions>(descending ? 'desc' : 'asc', options, {
      nulls: oneOf('first', 'last'),
    });
    return new Column({ kind: 'order', value: this.syntax, descending, nullsFirst: nulls === 'first' });
  }
}

/** @internal */
export function callOf(name: string, args: readonly Syntax[]): Column {
  return new Column({ kind: 'call', name, args });
}

/** @internal An argument in which text is a literal. */
export function valueSyntax(value: unknown): Syntax {
  return value instanceof Column ? value.syntax : literalOf(value);
}

/** @internal An argument in which text is a column's name. */
export function inputSyntax(input: unknown): Syntax {
  return typeof input === 'string' ? { kind: 'name', name: input } : valueSyntax(input);
}

/** @internal Columns that were given one by one or in arrays. */
export function columnList(owner: string, inputs: readonly unknown[]): Syntax[] {
  return inputs.flat().map((input) => {
    if (typeof input === 'string' || input instanceof Column) return inputSyntax(input);
    throw badArgument(owner, 'Columns or their names', input);
  });
}
