import { tightFunction, tightLoop } from '../kernels/tight-loop.js';
import { NO_WORDS, zeroed, type Allocator } from '../memory/allocator.js';
import { gather4 } from '../vectors/copy-loops.js';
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
  const cursor = zeroed(memory, Int32Array, 2);
  while (cursor[0] < from.length) {
    const count = fillPairs(from.length, from, to, rows ?? NO_WORDS, cursor, probe, build);
    yield { probe: probe.subarray(0, count), build: build.subarray(0, count) };
  }
}

/** `cursor` has the next probe row, and how many of its pairs have been given. */
const fillPairs = tightFunction<
  [from: Int32Array, to: Int32Array, rows: Int32Array, cursor: Int32Array, probe: Int32Array, build: Int32Array]
>(
  'from to rows cursor probe build',
  `let row = cursor[0], taken = cursor[1], count = 0;
  for (; row < length; row++) {
    const first = (from[row] + taken) | 0, end = Math.min(to[row], first + probe.length - count) | 0;
    for (let at = first; at < end; at++) { probe[count] = row; build[count++] = rows.length > 0 ? rows[at] : at; }
    if (end < to[row]) { taken = (taken + end - first) | 0; break; }
    taken = 0;
  }
  cursor[0] = row; cursor[1] = taken;
  return count;`,
);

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
  for (const side of [probe, build]) gather4(side, kept, side, 0);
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

const setFlags = tightLoop<[flags: Uint8Array, rows: Int32Array]>('flags rows', 'flags[rows[i]] = 1;');

export function mark(flags: Uint8Array, rows: Int32Array): void {
  setFlags(rows.length, flags, rows);
}

type Marking = [from: Int32Array, to: Int32Array, rows: Int32Array, flags: Uint8Array];

const markProbed = tightLoop<Marking>('from to rows flags', 'flags[i] = +(from[i] < to[i]);');
/** A key's rows are marked together, so one that is marked stands for the rest. */
const markBuilt = tightLoop<Marking>(
  'from to rows flags',
  `for (let at = from[i]; at < to[i]; at++) {
    const row = rows.length > 0 ? rows[at] : at;
    if (flags[row] === 1) break;
    flags[row] = 1;
  }`,
);
const listFlagged = tightLoop<[flags: Uint8Array, start: number, flip: number, rows: Int32Array]>(
  'flags start# flip# rows',
  'rows[count] = start + i; count += flags[start + i] ^ flip;',
);

/** Marks the rows of one side that have any candidate, without going through the pairs. */
export function markMatched(matches: Matches, side: 'probe' | 'build', flags: Uint8Array, memory: Allocator): void {
  const { from, to, rows } = asRanges(matches, memory);
  (side === 'probe' ? markProbed : markBuilt)(from.length, from, to, rows ?? NO_WORDS, flags);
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
  return rows.subarray(0, listFlagged(end - start, flags, start, wanted ? 0 : 1, rows));
}
