import type { DataType } from './types.js';
import type { Exact } from './values.js';

/** How many bits hold an integer type, a date or a timestamp. */
export function bitWidth({ kind }: DataType): number {
  return kind === 'int8' ? 8 : kind === 'int16' ? 16 : kind === 'int32' || kind === 'date' ? 32 : 64;
}

export function fitsBits(value: Exact, bits: number): boolean {
  if (typeof value === 'bigint') return value === BigInt.asIntN(bits, value);
  return bits >= 64 || value === (value << (32 - bits)) >> (32 - bits);
}

/** Code for `fitsBits`, where `code` gives a number. For 64 bits it asks for a safe integer, which needs no bigint. */
export function fitsBitsCode(code: string, bits: number): string {
  if (bits === 64) return `Math.abs(${code}) <= ${Number.MAX_SAFE_INTEGER}`;
  return `${code} >= ${-(2 ** (bits - 1))} && ${code} <= ${2 ** (bits - 1) - 1}`;
}
