import { tightLoop } from '../kernels/tight-loop.js';
import { NO_WORDS, asBuffer, zeroed, type Allocator } from '../memory/allocator.js';

export function bitmapBytes(rows: number): number {
  return (rows + 7) >>> 3;
}

export function allValid(rows: number, memory: Allocator): Uint8Array {
  const validity = memory.array(Uint8Array, bitmapBytes(rows));
  asBuffer(validity).fill(0xff);
  return validity;
}

/** Code that is true where a bitmap, which is empty if no row is null, has a null. */
export function nullAt(validity: string, row: string): string {
  return `(${validity}.length > 0 && (${validity}[${row} >>> 3] & (1 << (${row} & 7))) === 0)`;
}

/** Writes `value` to `out` for each of `rows` that is null. Where `rows` is empty, each position is its own row. */
export const setAtNulls = tightLoop<[validity: Uint8Array, rows: Int32Array, value: number, out: Int32Array]>(
  'validity rows value# out',
  `const row = rows.length > 0 ? rows[i] : i; if (${nullAt('validity', 'row')}) out[i] = value;`,
);

export function setNull(validity: Uint8Array, row: number): void {
  validity[row >>> 3] &= ~(1 << (row & 7));
}

const countSetBits = tightLoop<[bits: Uint8Array]>(
  'bits',
  `const pairs = (bits[i] - ((bits[i] >> 1) & 0x55)) | 0, halves = ((pairs & 0x33) + ((pairs >> 2) & 0x33)) | 0;
  count += (halves + (halves >> 4)) & 15;`,
);

export function countNulls(validity: Uint8Array | null, rows: number): number {
  if (validity === null) return 0;
  let nulls = (rows & ~7) - countSetBits(rows >>> 3, validity);
  for (let row = rows & ~7; row < rows; row++) nulls += ~(validity[row >>> 3] >> (row & 7)) & 1;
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

const keepValid = tightLoop<[validity: Uint8Array, rows: Int32Array, kept: Int32Array]>(
  'validity rows kept',
  'const row = rows.length > 0 ? rows[i] : i; kept[count] = row; count += (validity[row >> 3] >> (row & 7)) & 1;',
);

/** Those of `rows` (or of the first `length` rows) that are not null. */
export function validRows(
  validity: Uint8Array,
  rows: Int32Array | null,
  length: number,
  memory: Allocator,
): Int32Array {
  const kept = memory.array(Int32Array, length);
  return kept.subarray(0, keepValid(length, validity, rows ?? NO_WORDS, kept));
}
