import { copyInto, viewAs, type NumberArray } from '../memory/allocator.js';

// One loop for each element size, so that each sees one kind of array.

function gather1(from: Uint8Array, rows: Int32Array, to: Uint8Array, at: number): void {
  for (let i = 0; i < rows.length; i++) to[at + i] = from[rows[i]];
}

function gather2(from: Int16Array, rows: Int32Array, to: Int16Array, at: number): void {
  for (let i = 0; i < rows.length; i++) to[at + i] = from[rows[i]];
}

export function gather4(from: Int32Array, rows: Int32Array, to: Int32Array, at: number): void {
  for (let i = 0; i < rows.length; i++) to[at + i] = from[rows[i]];
}

function gatherFloats(from: Float64Array, rows: Int32Array, to: Float64Array, at: number): void {
  for (let i = 0; i < rows.length; i++) to[at + i] = from[rows[i]];
}

function gather8(from: Int32Array, rows: Int32Array, to: Int32Array, at: number): void {
  for (let i = 0, out = 2 * at; i < rows.length; i++, out += 2) {
    const source = rows[i] << 1;
    to[out] = from[source];
    to[out + 1] = from[source + 1];
  }
}

function gather16(from: Int32Array, rows: Int32Array, to: Int32Array, at: number): void {
  for (let i = 0, out = 4 * at; i < rows.length; i++, out += 4) {
    const source = rows[i] << 2;
    to[out] = from[source];
    to[out + 1] = from[source + 1];
    to[out + 2] = from[source + 2];
    to[out + 3] = from[source + 3];
  }
}

/** Copies `rows` of a fixed-width column to `to`, from row `at` on. */
export function gatherFixed(from: NumberArray, width: number, rows: Int32Array, to: NumberArray, at: number): void {
  if (width === 2) return gather8(from as Int32Array, rows, to as Int32Array, at);
  if (width === 4) return gather16(from as Int32Array, rows, to as Int32Array, at);
  switch (from.BYTES_PER_ELEMENT) {
    case 1:
      return gather1(viewAs(Uint8Array, from), rows, viewAs(Uint8Array, to), at);
    case 2:
      return gather2(from as Int16Array, rows, to as Int16Array, at);
    case 4:
      return gather4(viewAs(Int32Array, from), rows, viewAs(Int32Array, to), at);
    default:
      return gatherFloats(from as Float64Array, rows, to as Float64Array, at);
  }
}

/** Below this many bytes, a loop beats the call into native code. */
const SHORT_COPY = 96;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Copies byte ranges end to end: `offsets[rows[i]]` onwards goes to `starts[at + i]`, up to the next start. */
export function gatherBytes(
  from: Uint8Array,
  offsets: Int32Array,
  rows: Int32Array,
  to: Uint8Array,
  starts: Int32Array,
  at: number,
): void {
  const source = viewOf(from);
  const target = viewOf(to);
  const sourceEnd = from.length - 4;
  const targetEnd = to.length - 4;
  for (let i = 0; i < rows.length; i++) {
    const start = starts[at + i];
    const size = starts[at + i + 1] - start;
    if (size === 0) continue;
    const origin = offsets[rows[i]];
    if (size > SHORT_COPY) {
      copyInto(to, from.subarray(origin, origin + size), start);
    } else if (origin + size <= sourceEnd && start + size <= targetEnd) {
      // Whole words: what goes past the end is overwritten by the next value.
      for (let k = 0; k < size; k += 4) target.setInt32(start + k, source.getInt32(origin + k, true), true);
    } else {
      for (let k = 0; k < size; k++) to[start + k] = from[origin + k];
    }
  }
}

let sequence = new Int32Array(0);

/** The numbers from 0 up to `length`. Shared: never write to it. */
export function rowNumbers(length: number): Int32Array {
  if (sequence.length < length) {
    sequence = new Int32Array(Math.max(length, 2 * sequence.length));
    for (let row = 0; row < sequence.length; row++) sequence[row] = row;
  }
  return sequence.subarray(0, length);
}
