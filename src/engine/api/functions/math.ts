import { randomSeed } from '../sampling.js';
import type { Arithmetic, Computed, TypeOfInput } from '../value-types.js';
import { onColumns, unary, withValues, type Input, type Unary } from './define.js';

export function abs<C extends Input>(column: C): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return onColumns('abs', column);
}

/** Rounds half-up on the decimal value, to `scale` places. */
export function round<C extends Input>(column: C, scale?: number): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return withValues('round', column, scale);
}

export function floor<C extends Input>(column: C): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return onColumns('floor', column);
}

export function ceil<C extends Input>(column: C): Computed<Arithmetic<TypeOfInput<C>>, C> {
  return onColumns('ceil', column);
}

export const sqrt: Unary<number | null> = unary('sqrt');
export const exp: Unary<number | null> = unary('exp');
export const isNaN: Unary<boolean> = unary('isNaN');

export function pow<A extends Input, B extends Input>(base: A, exponent: B): Computed<number | null, A | B> {
  return onColumns('pow', base, exponent);
}

/** `log(x)` is the natural logarithm, and `log(base, x)` any other. Null unless `x` is positive. */
export function log<const C extends readonly [x: Input] | readonly [base: Input, x: Input]>(
  ...args: C
): Computed<number | null, C[number]> {
  return onColumns('log', ...args);
}

/** Null where the divisor is 0. */
export function tryDivide<A extends Input, B extends Input>(
  dividend: A,
  divisor: B,
): Computed<Arithmetic<TypeOfInput<A | B>>, A | B> {
  return onColumns('tryDivide', dividend, divisor);
}

/** Uniform from 0 up to 1. Without a seed, one is picked now, so the query gives the same values each time it runs. */
export function rand(seed: number = randomSeed()): Computed<number> {
  return onColumns('rand', seed);
}
