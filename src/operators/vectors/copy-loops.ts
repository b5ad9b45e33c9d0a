import { tightLoop } from '../kernels/tight-loop.js';
import { copyInto, viewAs, type NumberArray } from '../memory/allocator.js';

type Gather = [from: NumberArray, rows: Int32Array, to: NumberArray, at: number];

function gatherLoop(elements: string, width: number): (length: number, ...args: Gather) => number {
  const copies = Array.from({ length: width }, (_, word) => `to[out + ${word}] = ${elements}[row + ${word}];`);
  const shift = Math.log2(width);
  return tightLoop(
    `${elements} rows to at#`,
    `const row = rows[i] << ${shift}, out = (at + i) << ${shift}; ${copies.join(' ')}`,
  );
}

const gatherOctets = gatherLoop('octets', 1);
const gatherShorts = gatherLoop('shorts', 1);
const gatherWords = gatherLoop('words', 1);
const gatherFloats = gatherLoop('floats', 1);
const gatherPairs = gatherLoop('words', 2);
const gatherQuads = gatherLoop('words', 4);

export const repeatWord = tightLoop<[to: Int32Array, at: number, value: number]>(
  'to at# value#',
  'to[at + i] = value;',
);

const lowest = tightLoop<[words: Int32Array, at: number]>(
  'words at#',
  'if (i === 0 || words[at + i] < count) count = words[at + i];',
);
const highest = tightLoop<[words: Int32Array, at: number]>(
  'words at#',
  'if (i === 0 || words[at + i] > count) count = words[at + i];',
);

export function leastWord(words: Int32Array, start: number, end: number): number {
  return lowest(end - start, words, start);
}

export function greatestWord(words: Int32Array, start: number, end: number): number {
  return highest(end - start, words, start);
}

export function gather4(from: Int32Array, rows: Int32Array, to: Int32Array, at: number): void {
  gatherWords(rows.length, from, rows, to, at);
}

/** Copies `rows` of a fixed-width column to `to`, from row `at` on. */
export function gatherFixed(from: NumberArray, width: number, rows: Int32Array, to: NumberArray, at: number): void {
  const size = from.BYTES_PER_ELEMENT * width;
  if (size === 1) gatherOctets(rows.length, viewAs(Uint8Array, from), rows, viewAs(Uint8Array, to), at);
  else if (size === 4) gatherWords(rows.length, viewAs(Int32Array, from), rows, viewAs(Int32Array, to), at);
  else
    (size === 2 ? gatherShorts : width === 1 ? gatherFloats : width === 2 ? gatherPairs : gatherQuads)(
      rows.length,
      from,
      rows,
      to,
      at,
    );
}

/** Below this many bytes, a loop beats the call into native code. */
const SHORT_COPY = 96;

/** Copies 16 bytes for each value: what goes past its end is overwritten by the next. */
const copyShort = tightLoop<[source: DataView, origins: Int32Array, target: DataView, starts: Int32Array, at: number]>(
  'source origins target starts at#',
  `const from = origins[i], to = starts[at + i];
  ${[0, 4, 8, 12].map((step) => `target.setInt32(to + ${step}, source.getInt32(from + ${step}, true), true);`).join(' ')}`,
);

/** Gives a negative number if a value is longer than 16 bytes, or starts after `last`. */
const findOrigins = tightLoop<
  [offsets: Int32Array, rows: Int32Array, origins: Int32Array, starts: Int32Array, at: number, last: number]
>(
  'offsets rows origins starts at# last#',
  `const size = starts[at + i + 1] - starts[at + i], origin = size === 0 ? 0 : offsets[rows[i]];
  origins[i] = origin; count |= (16 - size) | (last - origin);`,
);

const SHORT_RUN = 512;
const origins = new Int32Array(SHORT_RUN);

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
  const [source, target] = [viewOf(from), viewOf(to)];
  for (let first = 0; first < rows.length; first += SHORT_RUN) {
    const some = rows.subarray(first, first + SHORT_RUN);
    const short = findOrigins(some.length, offsets, some, origins, starts, at + first, from.length - 16) >= 0;
    if (short && starts[at + first + some.length] + 16 <= to.length)
      copyShort(some.length, source, origins, target, starts, at + first);
    else copyEach(from, some.length, to, starts, at + first);
  }
}

function copyEach(from: Uint8Array, length: number, to: Uint8Array, starts: Int32Array, at: number): void {
  const source = viewOf(from);
  const target = viewOf(to);
  const sourceEnd = from.length - 4;
  const targetEnd = to.length - 4;
  for (let i = 0; i < length; i++) {
    const start = starts[at + i];
    const size = starts[at + i + 1] - start;
    if (size === 0) continue;
    const origin = origins[i];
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
