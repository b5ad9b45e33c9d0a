import { FLOAT64 } from '../../planner/types.js';
import { heap } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { rowNumbers } from '../vectors/copy-loops.js';
import { copyRows } from '../vectors/flatten.js';
import { constantVector } from '../vectors/values.js';
import { fixedVector, isValid, type Vector } from '../vectors/vector.js';
import { ASCENDING, keyComparator, rowComparator, type Direction } from './compare.js';
import { sortedOrder } from './order.js';
import { assignByPrefix } from './range-grid.js';

/** Sorted, distinct rows that cut the sample into even ranges: at most `partitions - 1`, and fewer where keys repeat. */
export function chooseBounds(
  sampleKeys: readonly Vector[],
  directions: readonly Direction[],
  partitions: number,
  arena: Arena,
): Vector[] {
  const { length } = sampleKeys[0];
  const order = sortedOrder(sampleKeys, directions, length, arena);
  const compare = rowComparator(sampleKeys, sampleKeys, directions);
  const chosen: number[] = [];
  for (let start = 0; start < length && chosen.length < partitions - 1;) {
    // What a frequent key leaves is shared out among the ranges that remain.
    let end = start + Math.ceil((length - start) / (partitions - chosen.length));
    while (end < length && compare(order[end - 1], order[end]) === 0) end++;
    chosen.push(order[end - 1]);
    start = end;
  }
  const rows = Int32Array.from(chosen);
  return sampleKeys.map((key) => copyRows(key, rows, arena));
}

/** One key's distinct values among the bounds, in order. */
interface KeyBounds {
  readonly values: readonly [Vector];
  readonly direction: Direction;
}

/** Where bounds tie on their first key, prefixes settle little. Rows are then ranked key by key, into one number. */
interface Packing {
  readonly keys: readonly KeyBounds[];
  readonly bounds: readonly [Vector];
}

const packings = new WeakMap<readonly Vector[], Packing | null>();

function distinctInOrder(key: Vector, direction: Direction): Vector {
  const compare = keyComparator(key, key, direction);
  const sorted = Int32Array.from(rowNumbers(key.length)).sort(compare);
  const rows = sorted.filter((row, at) => at === 0 || compare(sorted[at - 1], row) !== 0);
  return copyRows(key, rows, heap);
}

/** For each row: twice the number of values before it, plus 1 if it equals the next. */
function ranksAmong(key: Vector, length: number, among: KeyBounds): Int32Array {
  const ranks = new Int32Array(length);
  if (key.layout === 'dictionary' && key.entries.length < length / 2) {
    const { codes, entries, validity } = key;
    const ofEntries = ranksAmong(entries, entries.length, among);
    const [ofNull] = ranksAmong(constantVector(key.type, null, 1, heap), 1, among);
    for (let row = 0; row < length; row++) ranks[row] = isValid(validity, row) ? ofEntries[codes[row]] : ofNull;
    return ranks;
  }
  const [values] = among.values;
  assignByPrefix([key], length, among.values, [among.direction], ranks);
  const compare = keyComparator(values, key, among.direction);
  for (let row = 0; row < length; row++) {
    const before = ranks[row];
    ranks[row] = 2 * before + Number(before < values.length && compare(before, row) === 0);
  }
  return ranks;
}

const rankCount = ({ values }: KeyBounds): number => 2 * values[0].length + 1;

/** Numbers that compare with those of the bounds as the rows do with the bounds. */
function packed(keys: readonly Vector[], length: number, among: readonly KeyBounds[]): Vector {
  const numbers = new Float64Array(length);
  keys.forEach((key, index) => {
    const [ranks, count] = [ranksAmong(key, length, among[index]), rankCount(among[index])];
    for (let row = 0; row < length; row++) numbers[row] = numbers[row] * count + ranks[row];
  });
  return fixedVector(FLOAT64, length, null, numbers);
}

function packingOf(bounds: readonly Vector[], directions: readonly Direction[]): Packing | null {
  if (!packings.has(bounds)) {
    const { length } = bounds[0];
    const keys = directions.map((direction, at): KeyBounds => ({
      values: [distinctInOrder(bounds[at], direction)],
      direction,
    }));
    const suits =
      keys[0].values[0].length < length / 2 && keys.reduce((all, key) => all * rankCount(key), 1) <= 2 ** 53;
    packings.set(bounds, suits ? { keys, bounds: [packed(bounds, length, keys)] } : null);
  }
  return packings.get(bounds)!;
}

/**
 * Gives each of the first `length` rows its range: the number of bounds that come before it. Pass the same `bounds` array
 * for every batch, since the index over them is remembered by its identity.
 */
export function assignRanges(
  keys: readonly Vector[],
  length: number,
  bounds: readonly Vector[],
  directions: readonly Direction[],
  out: Int32Array,
): void {
  const packing = keys.length > 1 && packingOf(bounds, directions);
  if (packing) assignByPrefix([packed(keys, length, packing.keys)], length, packing.bounds, [ASCENDING], out);
  else assignByPrefix(keys, length, bounds, directions, out);
}
