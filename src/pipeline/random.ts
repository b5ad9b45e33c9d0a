/** Uniform numbers from 0 up to 1. */
export type Random = () => number;

function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** The same `keys` always give the same stream, so each part of a data set can be made without the others. */
export function seededRandom(...keys: readonly number[]): Random {
  const state = Int32Array.of(keys.reduce((mixed, key) => scramble((mixed + 0x9e3779b9) ^ key), 0));
  return () => (scramble((state[0] += 0x9e3779b9) | 0) >>> 0) / 2 ** 32;
}
