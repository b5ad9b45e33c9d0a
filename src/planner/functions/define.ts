import type { Call, Expr } from '../expression.js';
import type { DataType } from '../types.js';
import type { Value } from '../values.js';
import { Arguments } from './arguments.js';
import type { Resolved, ScalarFunction } from './definition.js';

export interface Signature {
  /** How many arguments it takes: exactly, or the least and the most. */
  readonly arity: number | readonly [number, number];
  resolve(args: Arguments): Resolved;
}

/** A definition as its family's file writes it. */
export type Spec<D> = Omit<D, 'kind' | 'family' | 'resolve'> & Signature;

type Nulls = ReturnType<ScalarFunction['nulls']>;

export interface ScalarSpec extends Omit<Spec<ScalarFunction>, 'nulls' | 'canFail'> {
  /** `strict` unless given. */
  readonly nulls?: Nulls | ScalarFunction['nulls'];
  readonly canFail?: boolean | ScalarFunction['canFail'];
}

export function resolver(spec: Signature & { signature: string }): (args: readonly Expr[]) => Resolved {
  const [least, most] = typeof spec.arity === 'number' ? [spec.arity, spec.arity] : spec.arity;
  return (exprs) => {
    const args = new Arguments(spec.signature, exprs);
    if (args.length >= least && args.length <= most) return spec.resolve(args);
    const wanted = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
    return args.refuse(`got ${args.length} of ${wanted} arguments.`, 'INVALID_ARGUMENT');
  };
}

export function scalarFamily(family: string, specs: readonly ScalarSpec[]): ScalarFunction[] {
  return specs.map(({ nulls = 'strict', canFail = false, ...spec }) => ({
    ...spec,
    kind: 'scalar',
    family,
    resolve: resolver(spec),
    nulls: typeof nulls === 'function' ? nulls : () => nulls,
    canFail: typeof canFail === 'function' ? canFail : () => canFail,
  }));
}

/** A signature with fixed types. `defaults` are for the last parameters. */
export function takes(params: readonly DataType[], type: DataType, defaults: readonly Expr[] = []): Signature {
  const required = params.length - defaults.length;
  return {
    arity: [required, params.length],
    resolve: (args) => ({
      args: params.map((param, index) => (index < args.length ? args.as(index, param) : defaults[index - required])),
      type,
    }),
  };
}

/** Remembers what `prepare` made of the latest text, so a constant pattern, format or zone is prepared once. */
export function preparedOnce<T>(prepare: (text: string) => T): (text: Value) => T {
  let latest: Value = null;
  let prepared: T;
  return (text) => {
    if (text !== latest) {
      prepared = prepare(text as string);
      latest = text;
    }
    return prepared;
  };
}

/** The text of a string literal. */
function constantText(expr: Expr | undefined): string | undefined {
  return expr?.kind === 'literal' && typeof expr.value === 'string' ? expr.value : undefined;
}

/** Also runs `check` on a constant argument, so that a bad pattern, format or zone fails at the call that wrote it. */
export function checking(signature: Signature, index: number, check: (text: string) => unknown): Signature {
  return {
    arity: signature.arity,
    resolve(args) {
      const resolved = signature.resolve(args);
      const text = constantText(resolved.args[index]);
      if (text !== undefined) check(text);
      return resolved;
    },
  };
}

/** For `canFail`, where only an argument that `checking` could not see can be at fault. */
export function unlessConstant(index: number): (call: Call) => boolean {
  return (call) => call.args[index].kind !== 'literal';
}

export function infix(symbol: string): (args: readonly string[]) => string {
  return ([left, right]) => `(${left} ${symbol} ${right})`;
}
