import { tightFunction, tightLoop } from '../kernels/tight-loop.js';
import { asLongs, viewAs, type NumberArray } from '../memory/allocator.js';
import { threadArray } from '../memory/thread-memory.js';

type Gather = [from: ArrayBufferView, rows: Int32Array, to: ArrayBufferView, at: number];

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
const gatherLongs = gatherLoop('longs', 1);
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

const CACHE_LINE_BYTES = 64;
const touchLines = tightLoop<[bytes: Uint8Array]>('bytes', `count ^= bytes[Math.imul(i, ${CACHE_LINE_BYTES})];`);
const [LEAST_FETCHED_BYTES, MOST_FETCHED_BYTES] = [2 ** 17, 2 ** 23];

/** Call it before `visits` scattered accesses. Reading in order fills the cache several times as fast as they would. */
export function prefetch(array: NumberArray, visits: number): void {
  const { byteLength } = array;
  const lines = Math.floor(byteLength / CACHE_LINE_BYTES);
  if (byteLength >= LEAST_FETCHED_BYTES && byteLength <= MOST_FETCHED_BYTES && visits >= 2 * lines)
    touchLines(lines, viewAs(Uint8Array, array));
}

export function gather4(from: Int32Array, rows: Int32Array, to: Int32Array, at: number): void {
  prefetch(from, rows.length);
  gatherWords(rows.length, from, rows, to, at);
}

/** Copies `rows` of a fixed-width column to `to`, from row `at` on. */
export function gatherFixed(from: NumberArray, width: number, rows: Int32Array, to: NumberArray, at: number): void {
  const size = from.BYTES_PER_ELEMENT * width;
  prefetch(from, rows.length);
  if (size === 1) gatherOctets(rows.length, viewAs(Uint8Array, from), rows, viewAs(Uint8Array, to), at);
  else if (size === 4) gatherWords(rows.length, viewAs(Int32Array, from), rows, viewAs(Int32Array, to), at);
  else if (width === 2 && from.byteOffset % 8 === 0) gatherLongs(rows.length, asLongs(from), rows, asLongs(to), at);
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

/** Short values go 8 bytes at a time where there is room: what goes past one's end is overwritten by the next. */
const copyRanges = tightFunction<
  [
    Uint8Array,
    DataView,
    offsets: Int32Array,
    rows: Int32Array,
    Uint8Array,
    DataView,
    starts: Int32Array,
    at: number,
    shift: number,
  ]
>(
  'from source offsets rows to target starts at# shift#',
  `for (let i = 0, start = starts[at] << shift; i < rows.length; i++) {
    const end = starts[at + i + 1] << shift, size = (end - start) | 0;
    if (size === 0) continue;
    const origin = offsets[rows[i]] << shift;
    if (size > ${SHORT_COPY} || origin + size + 16 > from.length || end + 16 > to.length) copyBytes(to, from, start, origin, size);
    else {
      for (let k = 0; k < size; k = (k + 16) | 0) {
        target.setBigInt64(start + k, source.getBigInt64(origin + k, true), true);
        target.setBigInt64(start + k + 8, source.getBigInt64(origin + k + 8, true), true);
      }
    }
    start = end;
  }
  return 0;`,
);

export function viewOf(array: NumberArray): DataView {
  return new DataView(array.buffer, array.byteOffset, array.byteLength);
}

/**
 * Copies ranges end to end: `offsets[rows[i]]` onwards goes to `starts[at + i]`, up to the next start. Those count
 * values of `size` bytes. Both arrays must be under 2 GiB.
 */
export function gatherRanges(
  from: NumberArray,
  offsets: Int32Array,
  rows: Int32Array,
  to: NumberArray,
  starts: Int32Array,
  at: number,
  size = 1,
): void {
  const work = rows.length + (((starts[at + rows.length] - starts[at]) * size) >>> 6);
  const [source, target] = [viewAs(Uint8Array, from), viewAs(Uint8Array, to)];
  prefetch(from, rows.length);
  copyRanges(work, source, viewOf(from), offsets, rows, target, viewOf(to), starts, at, Math.log2(size));
}

export const countUp = tightLoop<[rows: Int32Array]>('rows', 'rows[i] = i;');
const POOLED_ROWS = 2 ** 16;
const pooledSequence = threadArray(Int32Array, POOLED_ROWS);
let sequence: Int32Array = new Int32Array(0);

/** The numbers from 0 up to `length`. Shared: never write to it. */
export function rowNumbers(length: number): Int32Array {
  if (sequence.length < length) {
    sequence = length <= POOLED_ROWS ? pooledSequence() : new Int32Array(Math.max(length, 2 * sequence.length));
    countUp(sequence.length, sequence);
  }
  return sequence.subarray(0, length);
}
