/**
 * An int64, a timestamp's microseconds or a decimal's unscaled digits: a number where that is a safe integer, and a
 * bigint only beyond. So hot loops meet no BigInt on ordinary data, and `===` and `<` are exact. Never -0.
 */
export type Exact = number | bigint;

/**
 * One value inside the engine. A date is days since 1970-01-01. A list is an array of its elements, a struct an array
 * of its fields, and a map an array of [key, value] pairs.
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

export function toExact(value: bigint): Exact {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** Orders strings as their UTF-8 bytes. JavaScript's `<` puts astral characters before U+E000 to U+FFFF. */
export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x === y) continue;
    if (x < 0xd800 || y < 0xd800) return x - y;
    return (x < 0xe000 ? x + 0x10000 : x) - (y < 0xe000 ? y + 0x10000 : y);
  }
  return a.length - b.length;
}

/** Spark's ascending order for two values of one type: null first, NaN last and equal to itself, -0.0 equal to 0.0. */
export function compareValues(a: Value, b: Value): number {
  if (a === b) return 0;
  if (a === null) return -1;
  if (b === null) return 1;
  if (typeof a === 'string') return compareStrings(a, b as string);
  if (typeof a === 'object') {
    const other = b as ArrayLike<Value>;
    for (let i = 0; i < a.length && i < other.length; i++) {
      const order = compareValues(a[i], other[i]);
      if (order !== 0) return order;
    }
    return a.length - other.length;
  }
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}
