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
const bucketEnds = new Int32Array(2 ** (CACHED_BITS + 1));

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
  const ends = bucketEnds;
  ends.fill(0, table, tableEnd);
  for (let i = start; i < end; i++) ends[table + ((words[i] - least) >>> shift)]++;
  let largest = 0;
  for (let bucket = table, position = start; bucket < tableEnd; bucket++) {
    const size = ends[bucket];
    largest = Math.max(largest, size);
    ends[bucket] = position;
    position += size;
  }
  for (let i = start; i < end; i++) {
    const word = words[i];
    const slot = ends[table + ((word - least) >>> shift)]++;
    spareWords[slot] = word;
    spareRows[slot] = rows[i];
  }
  return largest;
}

function copyBack({ words, rows, spareWords, spareRows }: SortBuffers, start: number, end: number): void {
  if (end - start > 256) {
    words.set(spareWords.subarray(start, end), start);
    rows.set(spareRows.subarray(start, end), start);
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

  let unsorted = start + 1;
  while (unsorted < end && words[unsorted - 1] <= words[unsorted]) unsorted++;
  if (unsorted === end) return;
  let least = words[start];
  let greatest = words[unsorted - 1];
  for (let i = unsorted; i < end; i++) {
    const word = words[i];
    if (word < least) least = word;
    if (word > greatest) greatest = word;
  }

  const sizeBits = 32 - Math.clz32(end - start);
  const shift = Math.max(0, 32 - Math.clz32(greatest - least) - (sizeBits <= CACHED_BITS ? sizeBits : UNCACHED_BITS));
  const tableEnd = table + ((greatest - least) >>> shift) + 1;
  const largest = scatter(buffers, start, end, least, shift, table, tableEnd);
  if (shift === 0) return copyBack(buffers, start, end);
  let done = start;
  for (let bucket = table, from = start; largest > INSERTION_ROWS && bucket < tableEnd; bucket++) {
    const to = bucketEnds[bucket];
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
