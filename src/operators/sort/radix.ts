/** Rows beside the words that they are sorted by, and room to move both. All four are as long. */
export interface SortBuffers {
  readonly rows: Int32Array;
  readonly words: Int32Array;
  readonly spareRows: Int32Array;
  readonly spareWords: Int32Array;
}

const INSERTION_ROWS = 20;
const MOST_BITS = 11;
const BUCKETS = 2 ** MOST_BITS;
/** A pass over more than INSERTION_ROWS rows settles at least 5 of the 32 bits. */
const MOST_LEVELS = 8;
const bucketEnds = new Int32Array(BUCKETS * MOST_LEVELS);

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
  for (let bucket = table; bucket < tableEnd; bucket++) ends[bucket] = 0;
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

/**
 * Sorts a range by its signed words, stably. Each pass takes the highest bits in which the range differs, so narrow
 * keys take one pass, and after the first a bucket fits the cache.
 */
export function sortByWords(buffers: SortBuffers, start: number, end: number, level = 0): void {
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

  const bits = Math.min(MOST_BITS, 32 - Math.clz32(end - start));
  const shift = Math.max(0, 32 - Math.clz32(greatest - least) - bits);
  const table = level * BUCKETS;
  const tableEnd = table + ((greatest - least) >>> shift) + 1;
  const largest = scatter(buffers, start, end, least, shift, table, tableEnd);
  if (shift === 0 || largest <= INSERTION_ROWS) return insertAll(spareWords, spareRows, buffers, start, end);
  for (let bucket = table, from = start; bucket < tableEnd; bucket++) {
    const to = bucketEnds[bucket];
    if (to - from <= INSERTION_ROWS) insertAll(spareWords, spareRows, buffers, from, to);
    else {
      for (let i = from; i < to; i++) {
        words[i] = spareWords[i];
        rows[i] = spareRows[i];
      }
      sortByWords(buffers, from, to, level + 1);
    }
    from = to;
  }
}
