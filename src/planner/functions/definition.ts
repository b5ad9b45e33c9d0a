import type { AggregateCall, Call, Expr, WindowCall } from '../expression.js';
import type { DataType } from '../types.js';
import type { Value } from '../values.js';

export interface Environment {
  readonly timeZone: string;
}

/** Arguments with their implicit casts and defaults in place, and the result's type. */
export interface Resolved {
  readonly args: readonly Expr[];
  readonly type: DataType;
}

/** How a function writes its Spark form. `T` is the back end's expression. */
export interface SparkBuilder<T> {
  translate(expr: Expr): T;
  /** `aggregate` marks the calls in an aggregate's form that read rows: a window applies to each of those. */
  call(name: string, args: readonly T[], options?: { distinct?: boolean; aggregate?: boolean }): T;
  cast(value: T, type: DataType, mode?: 'try'): T;
  field(struct: T, name: string): T;
}

interface Definition<C> {
  readonly name: string;
  /** The reference entry: its section, how it is called, and what it gives. */
  readonly family: string;
  readonly signature: string;
  readonly doc: string;
  /** Checks the arguments, and throws a `PlanframeError` that says what would work. */
  resolve(args: readonly Expr[]): Resolved;
  /** The name of the Spark function that takes the same arguments, or how to build the call. */
  readonly spark: string | (<T>(call: C, builder: SparkBuilder<T>) => T);
}

export type Implementation = (...args: Value[]) => Value;

export interface ScalarFunction extends Definition<Call> {
  readonly kind: 'scalar';
  /**
   * - `strict`: null if and only if an argument is null.
   * - `partial`: null if an argument is null, and perhaps otherwise.
   * - `aware`: its implementation sees nulls.
   */
  nulls(call: Call): 'strict' | 'partial' | 'aware';
  /** Whether some input makes it throw. Rules never move such a call past the condition that guards it. */
  canFail(call: Call): boolean;
  /** Gives another value each time, so it is never folded, copied or moved. */
  readonly volatile?: boolean;
  /** The function for this call's types and literal arguments. Missing only where an argument is a lambda, or it is volatile. */
  bind?(call: Call, environment: Environment): Implementation;
  /**
   * The same as one JavaScript expression, for hot loops. `args` are names of non-null variables; `slow` is code that
   * calls the bound function, for the rare and failing cases. It must hold no text or value from the query.
   */
  // It may run as WebAssembly, where integers stay integers: write `+x` for one that becomes a float.
  inline?(args: readonly string[], call: Call, slow: string): string | undefined;
  /** For the lambda that follows the arguments in `before`: the types of the parameters that it may take. */
  lambdaParams?(before: readonly Expr[]): readonly DataType[];
  /** How a plan prints it, where not as `name(args)`. */
  print?(args: readonly string[], call: Call): string;
}

export interface AggregateFunction extends Definition<AggregateCall> {
  readonly kind: 'aggregate';
  /** Its result can depend on the order of its rows. */
  readonly orderSensitive?: boolean;
}

export interface WindowFunction extends Definition<WindowCall> {
  readonly kind: 'window';
}

export type FunctionDefinition = ScalarFunction | AggregateFunction | WindowFunction;
