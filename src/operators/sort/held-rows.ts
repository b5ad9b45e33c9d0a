import type { DataType } from '../../planner/types.js';
import { heap } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { BatchBuilder } from '../vectors/builder.js';
import { gatherPresent } from '../vectors/gather.js';
import { sliceBatch } from '../vectors/slice.js';
import { denseBatch, type Batch } from '../vectors/vector.js';

/** Copies of the rows that an operator holds on to. */
export class HeldRows {
  /** What is taken from it lasts until the next `keep` or `clear`. */
  arena: Arena;
  private spare: Arena;
  private builder: BatchBuilder | null = null;

  constructor(
    private readonly types: readonly DataType[],
    private readonly context: TaskContext,
  ) {
    this.arena = context.arena();
    this.spare = context.arena();
  }

  get length(): number {
    return this.builder?.length ?? 0;
  }

  append(batch: Batch): void {
    this.open().append(batch);
  }

  /** Dense, and valid until the rows change. */
  view(): Batch {
    return this.open().finish();
  }

  /** Holds only these rows, in this order, and gives back the memory of the rest. */
  keep(rows: Int32Array): void {
    const { columns } = this.view();
    [this.arena, this.spare] = [this.spare, this.arena];
    this.builder = null;
    this.append({ length: rows.length, columns, selection: rows });
    this.spare.reset();
  }

  /** The given rows, in the given order, in batches. */
  *batches(rows: Int32Array, batchRows: number): Iterable<Batch> {
    const { columns } = this.view();
    const memory = this.spare;
    for (let start = 0; start < rows.length; start += batchRows) {
      this.context.checkCancelled();
      memory.reset();
      const part = rows.subarray(start, start + batchRows);
      const gathered = columns.map((column) => gatherPresent(column, part, memory));
      yield denseBatch(part.length, gathered);
    }
  }

  clear(): void {
    this.builder = null;
    this.arena.reset();
    this.spare.reset();
  }

  private open(): BatchBuilder {
    return (this.builder ??= new BatchBuilder(this.types, this.arena));
  }
}

/** The whole numbers from `start` up to `end`. */
export function rowRange(start: number, end: number, arena: Arena): Int32Array {
  const rows = arena.array(Int32Array, end - start);
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}

/** Views of a batch, of about `batchRows` each, with no small one left over. */
export function* evenSlices(batch: Batch, batchRows: number): Iterable<Batch> {
  const rows = Math.ceil(batch.length / Math.max(1, Math.round(batch.length / batchRows)));
  for (let start = 0; start < batch.length; start += rows) {
    yield sliceBatch(batch, start, Math.min(batch.length, start + rows), heap);
  }
}
