import { tightLoop } from '../kernels/tight-loop.js';
import { zeroed, type Allocator, type NumberArray } from '../memory/allocator.js';
import { ASCENDING, keyComparator } from '../sort/compare.js';
import { storageOf, type Vector } from '../vectors/vector.js';

function markFixed(values: NumberArray, width: number, marks: Uint8Array): void {
  if (width === 1) {
    for (let row = 1; row < marks.length; row++) {
      const value = values[row];
      const before = values[row - 1];
      if (value !== before && (value === value || before === before)) marks[row] = 1;
    }
    return;
  }
  for (let word = 0; word < width; word++) {
    for (let row = 1, at = width + word; row < marks.length; row++, at += width) {
      marks[row] |= +(values[at] !== values[at - width]);
    }
  }
}

const listMarked = tightLoop<[marks: Uint8Array, rows: Int32Array]>(
  'marks rows',
  'rows[count] = i; count += marks[i];',
);

function markChanges(key: Vector, marks: Uint8Array): void {
  if (key.layout === 'fixed' && !key.validity) return markFixed(key.values, storageOf(key.type)!.width, marks);
  const compare = keyComparator(key, key, ASCENDING);
  const codes = key.layout === 'dictionary' && !key.validity ? key.codes : null;
  for (let row = 1; row < marks.length; row++) {
    if (marks[row] === 1 || (codes !== null && codes[row] === codes[row - 1])) continue;
    if (compare(row - 1, row) !== 0) marks[row] = 1;
  }
}

/**
 * The first row of each run of equal keys, and then `length`. Runs also break at each of `outer`, which is an earlier
 * result of this function.
 */
export function runStarts(
  keys: readonly Vector[],
  length: number,
  outer: Int32Array | null,
  memory: Allocator,
): Int32Array {
  const marks = zeroed(memory, Uint8Array, length);
  marks[0] = 1;
  if (outer) for (let run = 0; run < outer.length - 1; run++) marks[outer[run]] = 1;
  for (const key of keys) markChanges(key, marks);
  const starts = memory.array(Int32Array, length + 1);
  const count = listMarked(length, marks, starts);
  starts[count] = length;
  return starts.subarray(0, count + 1);
}
