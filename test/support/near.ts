import { expect } from 'vitest';

/** A matcher for `expected`, whose numbers need only agree to nine digits. */
export function near(expected) {
  if (typeof expected === 'number') return expect.closeTo(expected, 9 - Math.log10(Math.max(1, Math.abs(expected))));
  if (expected === null || typeof expected !== 'object') return expected;
  if (Array.isArray(expected)) return expected.map(near);
  return Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, near(value)]));
}
