import { tightLoop } from '../kernels/tight-loop.js';
import type { Allocator } from '../memory/allocator.js';
import { asRanges, type Matches } from './matchers.js';

/** Rows of the two sides that go together, by rising probe row. A build row of -1 stands for nulls. */
export interface Pairs {
  readonly probe: Int32Array;
  readonly build: Int32Array;
}

/** Every candidate pair, at most `most` at a time. Each result is overwritten by the next. */
export function* candidatePairs(matches: Matches, most: number, memory: Allocator): Iterable<Pairs> {
  const { from, to, rows } = asRanges(matches, memory);
  const [probe, build] = [memory.array(Int32Array, most), memory.array(Int32Array, most)];
  const cursor = { row: 0, taken: 0 };
  while (cursor.row < from.length) {
    const count = fillPairs(from, to, rows, cursor, probe, build);
    yield { probe: probe.subarray(0, count), build: build.subarray(0, count) };
  }
}

function fillPairs(
  from: Int32Array,
  to: Int32Array,
  rows: Int32Array | null,
  cursor: { row: number; taken: number },
  probe: Int32Array,
  build: Int32Array,
): number {
  let { row, taken } = cursor;
  let count = 0;
  for (; row < from.length; row++, taken = 0) {
    const first = from[row] + taken;
    const end = Math.min(to[row], first + probe.length - count);
    for (let at = first; at < end; at++) {
      probe[count] = row;
      build[count++] = rows === null ? at : rows[at];
    }
    const unfinished = end < to[row];
    cursor.row = unfinished ? row : row + 1;
    cursor.taken = unfinished ? taken + end - first : 0;
    if (unfinished) break;
  }
  return count;
}

const keepMatched = tightLoop<[only: Int32Array, probe: Int32Array, build: Int32Array]>(
  'only probe build',
  'const match = only[i]; probe[count] = i; build[count] = match; count += ~match >>> 31;',
);

/** The pairs of the probe rows that have their one match. */
export function matchedPairs(only: Int32Array, memory: Allocator): Pairs {
  const [probe, build] = [memory.array(Int32Array, only.length), memory.array(Int32Array, only.length)];
  const count = keepMatched(only.length, only, probe, build);
  return { probe: probe.subarray(0, count), build: build.subarray(0, count) };
}

export function keepPairs({ probe, build }: Pairs, kept: Int32Array): Pairs {
  for (let i = 0; i < kept.length; i++) {
    probe[i] = probe[kept[i]];
    build[i] = build[kept[i]];
  }
  return { probe: probe.subarray(0, kept.length), build: build.subarray(0, kept.length) };
}

/** `pairs` with the probe rows from `first` on that they skip, so an outer join keeps its probe side's order. */
export function withSkipped(pairs: Pairs, first: number, memory: Allocator): Pairs {
  const room = pairs.probe.length + pairs.probe.at(-1)! + 1 - first;
  const [probe, build] = [memory.array(Int32Array, room), memory.array(Int32Array, room)];
  let count = 0;
  for (let i = 0, next = first; i < pairs.probe.length; i++) {
    for (; next < pairs.probe[i]; next++) {
      probe[count] = next;
      build[count++] = -1;
    }
    probe[count] = pairs.probe[i];
    build[count++] = pairs.build[i];
    next = pairs.probe[i] + 1;
  }
  return { probe: probe.subarray(0, count), build: build.subarray(0, count) };
}

export function mark(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) flags[rows[i]] = 1;
}

/** Marks the rows of one side that have any candidate, without going through the pairs. */
export function markMatched(matches: Matches, side: 'probe' | 'build', flags: Uint8Array, memory: Allocator): void {
  const { from, to, rows } = asRanges(matches, memory);
  for (let row = 0; row < from.length; row++) {
    if (side === 'probe') flags[row] = +(from[row] < to[row]);
    // A key's rows are marked together, so one that is marked stands for the rest.
    else
      for (let at = from[row]; at < to[row] && flags[rows ? rows[at] : at] === 0; at++) flags[rows ? rows[at] : at] = 1;
  }
}

/** The rows from `start` to `end` whose flag is `wanted`. */
export function flaggedRows(
  flags: Uint8Array,
  start: number,
  end: number,
  wanted: boolean,
  memory: Allocator,
): Int32Array {
  const rows = memory.array(Int32Array, end - start);
  const flip = wanted ? 0 : 1;
  let count = 0;
  for (let row = start; row < end; row++) {
    rows[count] = row;
    count += flags[row] ^ flip;
  }
  return rows.subarray(0, count);
}
