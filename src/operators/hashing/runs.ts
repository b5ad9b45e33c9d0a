import { tightLoop } from '../kernels/tight-loop.js';
import { asBuffer, viewAs, zeroed, type Allocator } from '../memory/allocator.js';
import { repeatWord } from '../vectors/copy-loops.js';
import type { Vector } from '../vectors/vector.js';

// Data is often stored in the order of its keys. Then only the first row of each run needs looking up.

const LEAST_ROWS = 1024;
const LEAST_RUN = 16;
const PROBES = 12;

const markChanges = tightLoop<[words: Int32Array, width: number, marks: Uint8Array]>(
  'words width# marks',
  'if (words[i] !== words[i + width]) marks[((i / width) | 0) + 1] = 1;',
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

/** The first row of each run of equal dense keys, where the runs are long. */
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
  const marks = zeroed(memory, Uint8Array, length);
  for (const words of columns) markChanges(words.length - words.length / length, words, words.length / length, marks);
  const finder = asBuffer(marks);
  const starts = memory.array(Int32Array, Math.floor(length / LEAST_RUN));
  let count = 0;
  for (let row = 0; row >= 0; row = finder.indexOf(1, row + 1)) {
    if (count === starts.length) return undefined;
    starts[count++] = row;
  }
  return starts.subarray(0, count);
}

/** Gives every row its run's value. */
export function spreadOverRuns(starts: Int32Array, values: Int32Array, length: number, out: Int32Array): void {
  for (let run = 0; run < starts.length; run++) {
    repeatWord((run + 1 < starts.length ? starts[run + 1] : length) - starts[run], out, starts[run], values[run]);
  }
}
