import { LOWER_CASE } from './ascii.js';

/** Stands in for the end of a cell that is null. */
export const NULL_END = -1;

/** One column's texts, unescaped, where they lie in a window. Both parsers give these, so they share the converters. */
export interface Cells {
  readonly bytes: Buffer;
  /** The offset in the text of `bytes[0]`. */
  readonly base: number;
  /** Row r starts at `bounds[first + r * stride]`, and the next element is its end. */
  readonly bounds: Int32Array;
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

export function hasBytes(bytes: Uint8Array, start: number, end: number, expected: Uint8Array): boolean {
  if (end - start !== expected.length) return false;
  for (let index = 0; index < expected.length; index++) if (bytes[start + index] !== expected[index]) return false;
  return true;
}

const TRUE = Buffer.from('true');
const FALSE = Buffer.from('false');

/** 1 for true and 0 for false, in any letter case; else -1. */
export function scanBoolean(bytes: Uint8Array, start: number, end: number): number {
  const word = end - start === TRUE.length ? TRUE : FALSE;
  if (end - start !== word.length) return -1;
  for (let index = 0; index < word.length; index++) if ((bytes[start + index] | LOWER_CASE) !== word[index]) return -1;
  return word === TRUE ? 1 : 0;
}
