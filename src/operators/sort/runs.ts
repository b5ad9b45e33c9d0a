import type { SpillFile, TaskContext } from '../task-context.js';
import { batchBytes } from '../vectors/size.js';
import { sliceBatch } from '../vectors/slice.js';
import type { Batch } from '../vectors/vector.js';
import { rowComparator } from './compare.js';
import { HeldRows } from './held-rows.js';
import { columnsAt, type Ordering } from './keyed-input.js';
import { sortedOrder } from './order.js';

/** A merge holds one batch of each run, so these two bound its memory. */
const FAN_IN = 32;
const RUN_BATCH_BYTES = 256 * 1024;

interface Run {
  readonly file: SpillFile;
  /** How many merges its rows have been through. */
  readonly generation: number;
}

interface Cursor {
  readonly batches: Iterator<Batch>;
  batch: Batch;
  /** The batch's first row that is not yet merged. */
  row: number;
}

/** Held rows in sorted order, in batches. */
export function sortedBatches(held: HeldRows, { keys, directions }: Ordering, batchRows: number): Iterable<Batch> {
  return held.batches(sortedOrder(columnsAt(held.view(), keys), directions, held.length, held.arena), batchRows);
}

/** Moves to the next batch if this one is used up. Gives false at the end of the run. */
function refill(cursor: Cursor): boolean {
  while (cursor.row === cursor.batch.length) {
    const next = cursor.batches.next();
    if (next.done) return false;
    cursor.batch = next.value;
    cursor.row = 0;
  }
  return true;
}

/** Sorted runs on disk, in the order of the input that they came from. */
export class SortedRuns {
  private readonly runs: Run[] = [];
  private runBatchRows: number;

  constructor(
    private readonly ordering: Ordering,
    private readonly nodeId: number,
    private readonly context: TaskContext,
  ) {
    this.runBatchRows = context.batchRows;
  }

  get isEmpty(): boolean {
    return this.runs.length === 0;
  }

  /** Writes the held rows as a run, and clears them. */
  spill(held: HeldRows): void {
    const { runs } = this;
    const rowBytes = batchBytes(held.view()) / held.length;
    this.runBatchRows = Math.min(this.context.batchRows, Math.ceil(RUN_BATCH_BYTES / rowBytes));
    this.write(sortedBatches(held, this.ordering, this.runBatchRows), 0);
    held.clear();
    while (runs.length >= FAN_IN && runs.at(-FAN_IN)!.generation === runs.at(-1)!.generation) this.mergeLast(FAN_IN);
  }

  merged(): Iterable<Batch> {
    while (this.runs.length > FAN_IN) this.mergeLast(Math.min(FAN_IN, this.runs.length - FAN_IN + 1));
    return this.merge(this.runs, this.context.batchRows);
  }

  remove(): void {
    for (const { file } of this.runs.splice(0)) file.remove();
  }

  private write(batches: Iterable<Batch>, generation: number): void {
    const file = this.context.spillFile(this.nodeId);
    this.runs.push({ file, generation });
    for (const batch of batches) file.write(batch);
  }

  private mergeLast(count: number): void {
    const sources = this.runs.slice(-count);
    this.write(this.merge(sources, this.runBatchRows), sources[0].generation + 1);
    for (const { file } of this.runs.splice(-count - 1, count)) file.remove();
  }

  /** Takes from every run the rows that no unread row can precede, and sorts those: faster than a heap, row by row. */
  private *merge(runs: readonly Run[], batchRows: number): Iterable<Batch> {
    const empty: Batch = { length: 0, columns: [], selection: null };
    const all = runs.map(({ file }): Cursor => ({ batches: file.read()[Symbol.iterator](), batch: empty, row: 0 }));
    const held = new HeldRows(this.ordering.types, this.context);
    try {
      for (let cursors = all.filter(refill); cursors.length > 0; cursors = cursors.filter(refill)) {
        this.takeSettled(cursors, held);
        if (held.length < batchRows) continue;
        yield* sortedBatches(held, this.ordering, Math.ceil(held.length / Math.floor(held.length / batchRows)));
        held.clear();
      }
      yield* sortedBatches(held, this.ordering, batchRows);
    } finally {
      held.clear();
      for (const { batches } of all) batches.return?.();
    }
  }

  /** The limit is the earliest of the batches' last rows. Rows that tie with it wait if they are in a later run. */
  private takeSettled(cursors: readonly Cursor[], held: HeldRows): void {
    const { directions } = this.ordering;
    const keys = cursors.map(({ batch }) => columnsAt(batch, this.ordering.keys));
    const lastRows = cursors.map(({ batch }) => batch.length - 1);
    let limit = 0;
    for (let run = 1; run < cursors.length; run++) {
      if (rowComparator(keys[run], keys[limit], directions)(lastRows[run], lastRows[limit]) < 0) limit = run;
    }
    cursors.forEach((cursor, run) => {
      const compare = rowComparator(keys[run], keys[limit], directions);
      let low = cursor.row;
      let high = cursor.batch.length;
      while (low < high) {
        const middle = (low + high) >>> 1;
        if ((compare(middle, lastRows[limit]) || run - limit) <= 0) low = middle + 1;
        else high = middle;
      }
      if (low > cursor.row) held.append(sliceBatch(cursor.batch, cursor.row, low, held.arena));
      cursor.row = low;
    });
  }
}
