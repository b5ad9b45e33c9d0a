import { tightFunction } from '../kernels/tight-loop.js';
import { viewAs, type Allocator } from '../memory/allocator.js';
import { viewOf } from '../vectors/copy-loops.js';
import type { Vector } from '../vectors/vector.js';

// Data is often stored in the order of its keys. Then only the first row of each run needs looking up.

const LEAST_ROWS = 1024;
const LEAST_RUN = 16;
const PROBES = 12;

/** The groups of the rows that count: one for each row or, with `runs`, for each run. */
export interface Groups {
  readonly ids: Int32Array;
  /** Where each run starts, and where the last one ends. */
  readonly runs: Int32Array | null;
}

/**
 * Writes the starts of runs to `after`: those in `before`, and each row at which `words` change. Gives their number, or -1
 * if there is no room. It compares 8 bytes at a time while they match the row before.
 */
const splitRuns = tightFunction<[words: DataView, size: number, before: Int32Array, after: Int32Array]>(
  'words size# before after',
  `let count = 0;
  for (let run = 1; run < before.length; run++) {
    const end = Math.imul(before[run], size);
    for (let at = Math.imul(before[run - 1], size); at < end; at = at & -size) {
      if (count + 1 >= after.length) return -1;
      after[count++] = at >> (31 - Math.clz32(size));
      at = (at + size) | 0;
      while (at + 8 <= end && words.getBigInt64(at, true) === words.getBigInt64(at - size, true)) at = (at + 8) | 0;
      while (at < end && words.getInt32(at, true) === words.getInt32(at - size, true)) at = (at + 4) | 0;
    }
  }
  after[count] = length;
  return count;`,
);

const spread = tightFunction<[runs: Int32Array, ids: Int32Array, out: Int32Array]>(
  'runs ids out',
  `for (let run = 0; run < ids.length; run++) {
    const id = ids[run], end = runs[run + 1];
    for (let row = runs[run]; row < end; row++) out[row] = id;
  }
  return 0;`,
);

/** Words that are equal only where the keys are. */
function rawWords(key: Vector): Int32Array | undefined {
  if (key.validity) return undefined;
  if (key.layout === 'dictionary') return key.codes;
  return key.layout === 'fixed' && key.values.BYTES_PER_ELEMENT >= 4 ? viewAs(Int32Array, key.values) : undefined;
}

function looksClustered(words: Int32Array, length: number): boolean {
  const width = words.length / length;
  let changes = 0;
  for (let probe = 0; probe < PROBES; probe++) {
    const at = Math.floor(((length - 1) * probe) / PROBES) * width;
    if (words[at] !== words[at + width] || words[at + width - 1] !== words[at + 2 * width - 1]) changes++;
  }
  return changes <= 1;
}

/** Where each run of equal dense keys starts, and where the last one ends, if the runs are long. */
export function longRuns(keys: readonly Vector[], length: number, memory: Allocator): Int32Array | undefined {
  if (length < LEAST_ROWS) return undefined;
  const columns = keys.map(rawWords);
  if (
    !columns.every(
      (words): words is Int32Array =>
        words !== undefined && words.length % length === 0 && looksClustered(words, length),
    )
  )
    return undefined;
  let runs: Int32Array = Int32Array.of(0, length);
  for (const words of columns) {
    const finer = memory.array(Int32Array, Math.floor(length / LEAST_RUN));
    const count = splitRuns(length, viewOf(words), words.byteLength / length, runs, finer);
    if (count < 0) return undefined;
    runs = finer.subarray(0, count + 1);
  }
  return runs;
}

export function oneGroup(length: number): Groups {
  return { ids: Int32Array.of(0), runs: Int32Array.of(0, length) };
}

export function groupOfEachRow({ ids, runs }: Groups, memory: Allocator): Int32Array {
  if (!runs) return ids;
  const each = memory.array(Int32Array, runs[ids.length]);
  spread(each.length, runs, ids, each);
  return each;
}
