import { tightLoop } from '../kernels/tight-loop.js';
import { PlanframeError } from '../../planner/errors.js';
import { NO_BYTES, type Allocator } from '../memory/allocator.js';
import { prefetch } from './copy-loops.js';
import { nullAt } from './validity.js';

const sumSizes = tightLoop<
  [from: Int32Array, rows: Int32Array, validity: Uint8Array, to: Int32Array, at: number, start: number]
>(
  'from rows validity to at# start#',
  `if (!${nullAt('validity', 'i')}) { const row = rows[i]; count += from[row + 1] - from[row]; }
  to[at + i] = start + count;`,
);
const listElements = tightLoop<[from: Int32Array, rows: Int32Array, to: Int32Array, at: number, out: Int32Array]>(
  'from rows to at# out',
  `const size = (to[at + i + 1] - to[at + i]) | 0, first = size === 0 ? 0 : from[rows[i]];
  for (let k = 0; k < size; k++) out[count++] = first + k;`,
);
const addShift = tightLoop<[from: Int32Array, to: Int32Array, at: number, shift: number]>(
  'from to at# shift#',
  'to[at + i] = from[i] + shift;',
);

export const MOST_OFFSET = 2 ** 31 - 1;

export function checkOffset(end: number): number {
  if (end <= MOST_OFFSET) return end;
  const message =
    'One column of a group, sort or join side passed 2^31 bytes or list elements. Use keys that spread the rows more widely.';
  throw new PlanframeError('LIMIT_EXCEEDED', message);
}

/** Lays the ranges `rows` of `from` end to end after `to[at]`, and gives the end. Row `i` is empty if `validity` says null. */
export function gatherOffsets(
  from: Int32Array,
  rows: Int32Array,
  validity: Uint8Array | null,
  to: Int32Array,
  at: number,
): number {
  prefetch(from, rows.length);
  return checkOffset(to[at] + sumSizes(rows.length, from, rows, validity ?? NO_BYTES, to, at + 1, to[at]));
}

/** Lays all the ranges of `from` after `to[at]`, and gives the end. */
export function shiftOffsets(from: Int32Array, to: Int32Array, at: number): number {
  const shift = to[at] - from[0];
  addShift(from.length, from, to, at, shift);
  return checkOffset(from[from.length - 1] + shift);
}

/** The child's rows behind the ranges that `gatherOffsets` laid out. */
export function elementRows(
  from: Int32Array,
  rows: Int32Array,
  to: Int32Array,
  at: number,
  memory: Allocator,
): Int32Array {
  const elements = memory.array(Int32Array, to[at + rows.length] - to[at]);
  listElements(rows.length, from, rows, to, at, elements);
  return elements;
}
