import { tightLoop } from '../kernels/tight-loop.js';
import { zeroed, type Allocator } from '../memory/allocator.js';
import { isValid } from './vector.js';

export function bitmapBytes(rows: number): number {
  return (rows + 7) >>> 3;
}

export function allValid(rows: number, memory: Allocator): Uint8Array {
  return memory.array(Uint8Array, bitmapBytes(rows)).fill(0xff);
}

export function setNull(validity: Uint8Array, row: number): void {
  validity[row >>> 3] &= ~(1 << (row & 7));
}

export function countNulls(validity: Uint8Array | null, rows: number): number {
  if (validity === null) return 0;
  let nulls = 0;
  for (let row = 0; row < rows; row++) nulls += ~(validity[row >>> 3] >>> (row & 7)) & 1;
  return nulls;
}

export function sliceValidity(
  validity: Uint8Array | null,
  start: number,
  end: number,
  memory: Allocator,
): Uint8Array | null {
  if (validity === null) return null;
  const first = start >>> 3;
  const shift = start & 7;
  if (shift === 0) return validity.subarray(first, first + bitmapBytes(end - start));
  const sliced = memory.array(Uint8Array, bitmapBytes(end - start));
  for (let byte = 0; byte < sliced.length; byte++) {
    const next = first + byte + 1 < validity.length ? validity[first + byte + 1] : 0;
    sliced[byte] = (validity[first + byte] >>> shift) | (next << (8 - shift));
  }
  return sliced;
}

const gatherBits = tightLoop<[from: Uint8Array, rows: Int32Array, to: Uint8Array]>(
  'from rows to',
  'const row = rows[i]; to[i >> 3] |= ((from[row >> 3] >> (row & 7)) & 1) << (i & 7);',
);

export function gatherValidity(validity: Uint8Array | null, rows: Int32Array, memory: Allocator): Uint8Array | null {
  if (validity === null) return null;
  const gathered = zeroed(memory, Uint8Array, bitmapBytes(rows.length));
  gatherBits(rows.length, validity, rows, gathered);
  return gathered;
}

/** Those of `rows` (or of the first `length` rows) that are not null. */
export function validRows(
  validity: Uint8Array,
  rows: Int32Array | null,
  length: number,
  memory: Allocator,
): Int32Array {
  const kept = memory.array(Int32Array, length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    const row = rows === null ? i : rows[i];
    if (isValid(validity, row)) kept[count++] = row;
  }
  return kept.subarray(0, count);
}
