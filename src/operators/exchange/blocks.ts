import type { TaskContext } from '../task-context.js';
import { BatchBuilder } from '../vectors/builder.js';
import { batchBytes } from '../vectors/size.js';
import { sliceVector } from '../vectors/slice.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import { readSpilled, type SpilledVector } from './spill.js';

/** Rows that outlast their task, in shared memory or on disk, in the order of their buckets. Plain data. */
export type Block = {
  readonly rows: number;
  readonly bytes: number;
  /** Where each bucket's rows start, and where the last one's end. Null where there is one bucket. */
  readonly starts: Int32Array | null;
} & (
  | { readonly spilled: false; readonly columns: readonly Vector[] }
  | { readonly spilled: true; readonly columns: readonly SpilledVector[] }
);

/** Some rows of some blocks: those of the buckets from `from` up to `to`, and of those the `share`-th of `shares` equal parts. */
export interface BlockRange {
  readonly blocks: readonly Block[];
  readonly from: number;
  readonly to: number;
  readonly share: number;
  readonly shares: number;
}

export function bucketRows({ starts, rows }: Block, from: number, to: number): [start: number, end: number] {
  return starts ? [starts[from], starts[to]] : [0, rows];
}

export function rangeRows({ blocks, from, to }: BlockRange): number {
  return blocks.reduce((total, { starts, rows }) => total + (starts ? starts[to] - starts[from] : rows), 0);
}

/** A batch of long lists or strings has fewer rows, so that what is made from it stays small. */
const MOST_BATCH_BYTES = 4 * 2 ** 20;

function* slicesOf(range: BlockRange, context: TaskContext): Iterable<Batch> {
  const total = rangeRows(range);
  let skip = Math.floor((total * range.share) / range.shares);
  let left = Math.floor((total * (range.share + 1)) / range.shares) - skip;
  const memory = context.arena();
  try {
    for (const block of range.blocks) {
      const [first, last] = bucketRows(block, range.from, range.to);
      const start = first + Math.min(skip, last - first);
      const end = Math.min(last, start + left);
      skip -= start - first;
      left -= end - start;
      const step = Math.min(context.batchRows, Math.ceil((MOST_BATCH_BYTES * block.rows) / (block.bytes + 1)));
      for (let from = start; from < end; from += step) {
        const to = Math.min(end, from + step);
        const columns = block.spilled
          ? readSpilled(block.columns, from, to, memory)
          : block.columns.map((column) => sliceVector(column, from, to, memory));
        yield denseBatch(to - from, columns);
        memory.reset();
      }
    }
  } finally {
    memory.reset();
  }
}

/** Each batch costs every operator above a fixed time, so slices with fewer bytes than this are joined together. */
const SMALL_SLICE_BYTES = 128 * 1024;

export function* readBlocks(range: BlockRange, context: TaskContext): Iterable<Batch> {
  if (range.blocks.length < 2) return yield* slicesOf(range, context);
  const { batchRows } = context;
  const memory = context.arena();
  const rows = rangeRows(range);
  let joined: BatchBuilder | undefined;
  try {
    for (const slice of slicesOf(range, context)) {
      const small = slice.length < batchRows / 4 && batchBytes(slice) < SMALL_SLICE_BYTES;
      if (joined && (!small || joined.length + slice.length > batchRows || memory.bytes > MOST_BATCH_BYTES)) {
        yield joined.finish();
        joined = undefined;
        memory.reset();
      }
      if (!small) {
        yield slice;
        continue;
      }
      if (!joined)
        (joined = new BatchBuilder(
          slice.columns.map((column) => column.type),
          memory,
        )).reserve(Math.min(rows, batchRows));
      joined.append(slice);
    }
    if (joined) yield joined.finish();
  } finally {
    memory.reset();
  }
}
