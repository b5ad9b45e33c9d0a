import { badArgument, checkOptions } from './checks.js';

export interface SampleOptions {
  /** The chance that a row is kept, from 0 to 1. */
  readonly fraction: number;
  readonly seed?: number;
}

export function randomSeed(): number {
  return Math.floor(Math.random() * 2 ** 31);
}

const RULES = {
  fraction: {
    expected: 'a fraction from 0 to 1',
    accepts: (value: unknown) => typeof value === 'number' && value >= 0 && value <= 1,
  },
  seed: { expected: 'a whole number', accepts: Number.isSafeInteger },
};

export function parseSample(
  first: number | SampleOptions,
  second?: number | { readonly seed?: number },
): Required<SampleOptions> {
  const given =
    typeof first === 'object'
      ? first
      : { fraction: first, ...(typeof second === 'object' ? second : { seed: second }) };
  const { fraction, seed = randomSeed() } = checkOptions('sample', given, RULES);
  if (fraction === undefined) throw badArgument('sample', RULES.fraction.expected, fraction);
  return { fraction, seed };
}
