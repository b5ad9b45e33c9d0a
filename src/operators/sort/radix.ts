import { tightLoop } from '../kernels/tight-loop.js';
import { copyInto } from '../memory/allocator.js';
import { threadArray } from '../memory/thread-memory.js';
import { greatestWord, leastWord, repeatWord } from '../vectors/copy-loops.js';

/** Rows beside the words that they are sorted by, and room to move both. All four are as long. */
export interface SortBuffers {
  readonly rows: Int32Array;
  readonly words: Int32Array;
  readonly spareRows: Int32Array;
  readonly spareWords: Int32Array;
}

const INSERTION_ROWS = 20;
/** Up to here a range fits the cache, and one pass with a bucket for each row all but sorts it. */
const CACHED_BITS = 17;
/** A larger range is written to few enough places at once for those to stay in the cache. */
const UNCACHED_BITS = 10;
/** Nested passes stack their tables here. Together they take 32 bits at most. */
const bucketTables = threadArray(Int32Array, 2 ** (CACHED_BITS + 1));

/** An insertion sort into `words` and `rows`, which the sources may also be. */
function insertAll(
  sourceWords: Int32Array,
  sourceRows: Int32Array,
  { words, rows }: SortBuffers,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const word = sourceWords[i];
    const row = sourceRows[i];
    let slot = i;
    for (; slot > start && words[slot - 1] > word; slot--) {
      words[slot] = words[slot - 1];
      rows[slot] = rows[slot - 1];
    }
    words[slot] = word;
    rows[slot] = row;
  }
}

type Bucketing = [words: Int32Array, start: number, least: number, shift: number, ends: Int32Array, table: number];

const BUCKETING = 'words start# least# shift# ends table#';
const countBuckets = tightLoop<Bucketing>(BUCKETING, 'ends[table + ((words[start + i] - least) >>> shift)]++;');
const moveToBuckets = tightLoop<[...Bucketing, rows: Int32Array, toWords: Int32Array, toRows: Int32Array]>(
  `${BUCKETING} rows toWords toRows`,
  `const word = words[start + i], slot = ends[table + ((word - least) >>> shift)]++;
  toWords[slot] = word; toRows[slot] = rows[start + i];`,
);
const sizesToStarts = tightLoop<[ends: Int32Array, table: number, position: number]>(
  'ends table# position#',
  'const size = ends[table + i]; ends[table + i] = position; position = (position + size) | 0; count = Math.max(count, size);',
);
const hasFall = tightLoop<[words: Int32Array, start: number]>(
  'words start#',
  'if (words[start + i + 1] < words[start + i]) return 1;',
);

/** Moves a range to the spare arrays, bucket by bucket, and gives the size of the largest bucket. */
function scatter(
  { words, rows, spareWords, spareRows }: SortBuffers,
  start: number,
  end: number,
  least: number,
  shift: number,
  table: number,
  tableEnd: number,
): number {
  const bucketEnds = bucketTables();
  repeatWord(tableEnd - table, bucketEnds, table, 0);
  countBuckets(end - start, words, start, least, shift, bucketEnds, table);
  const largest = sizesToStarts(tableEnd - table, bucketEnds, table, start);
  moveToBuckets(end - start, words, start, least, shift, bucketEnds, table, rows, spareWords, spareRows);
  return largest;
}

function copyBack({ words, rows, spareWords, spareRows }: SortBuffers, start: number, end: number): void {
  if (end - start > 256) {
    copyInto(words, spareWords.subarray(start, end), start);
    copyInto(rows, spareRows.subarray(start, end), start);
    return;
  }
  for (let i = start; i < end; i++) {
    words[i] = spareWords[i];
    rows[i] = spareRows[i];
  }
}

/**
 * Sorts a range by its signed words, stably. Each pass takes the highest bits in which the range differs, so narrow
 * keys take one pass.
 */
export function sortByWords(buffers: SortBuffers, start: number, end: number, table = 0): void {
  const { words, rows, spareWords, spareRows } = buffers;
  if (end - start <= INSERTION_ROWS) return insertAll(words, rows, buffers, start, end);

  if (hasFall(end - start - 1, words, start) === 0) return;
  const [least, greatest] = [leastWord(words, start, end), greatestWord(words, start, end)];

  const sizeBits = 32 - Math.clz32(end - start);
  const shift = Math.max(0, 32 - Math.clz32(greatest - least) - (sizeBits <= CACHED_BITS ? sizeBits : UNCACHED_BITS));
  const tableEnd = table + ((greatest - least) >>> shift) + 1;
  const largest = scatter(buffers, start, end, least, shift, table, tableEnd);
  if (shift === 0) return copyBack(buffers, start, end);
  let done = start;
  for (let bucket = table, from = start; largest > INSERTION_ROWS && bucket < tableEnd; bucket++) {
    const to = bucketTables()[bucket];
    if (to - from > INSERTION_ROWS) {
      insertAll(spareWords, spareRows, buffers, done, from);
      copyBack(buffers, from, to);
      sortByWords(buffers, from, to, tableEnd);
      done = to;
    }
    from = to;
  }
  insertAll(spareWords, spareRows, buffers, done, end);
}
