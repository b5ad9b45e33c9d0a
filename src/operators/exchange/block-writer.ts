import type { DataType } from '../../planner/types.js';
import { copyInto } from '../memory/allocator.js';
import { Arena } from '../memory/arena.js';
import { usedBytes } from '../memory/pool.js';
import type { RunningTask } from '../task/running-task.js';
import { BatchBuilder, VectorBuilder } from '../vectors/builder.js';
import { orderByKey } from '../vectors/counting-sort.js';
import { batchBytes } from '../vectors/size.js';
import type { Batch, Vector } from '../vectors/vector.js';
import type { Block } from './blocks.js';
import { SpillWriter, type SpillFolder } from './spill.js';

/** Where blocks are kept. */
export interface BlockHome {
  /** The holder of each column's memory, and last, that of the rest. */
  readonly holders: readonly number[];
  readonly folder: SpillFolder;
  readonly outlastsQuery?: boolean;
}

const MOST_BLOCK_ROWS = 262_144;
/** A batch of few rows with this many bytes has long lists, and is worth a block without a copy through the buffer. */
const LEAST_BLOCK_BYTES = 2 ** 19;
const MOST_BLOCK_BYTES = 16 * 2 ** 20;
/** Blocks stay in memory up to this share of the limit. The rest is for the operators that are running. */
export const BLOCK_MEMORY_SHARE = 0.5;

/** Turns a task's rows into blocks. */
export class BlockWriter {
  readonly blocks: Block[] = [];
  private readonly buffer: Arena;
  private readonly scratch: Arena;
  private readonly homes: readonly Arena[];
  private readonly mostBytes: number;
  private rows: BatchBuilder;
  private bucketOfRow: Int32Array = new Int32Array(0);
  private lastRows = 0;
  private file: SpillWriter | undefined;

  constructor(
    private readonly types: readonly DataType[],
    private readonly buckets: number,
    private readonly home: BlockHome,
    private readonly task: RunningTask,
  ) {
    this.buffer = task.arena();
    this.scratch = task.arena();
    const arenas = new Map(home.holders.map((holder) => [holder, new Arena(holder, task.budget)]));
    this.homes = home.holders.map((holder) => arenas.get(holder)!);
    this.mostBytes = Math.min(MOST_BLOCK_BYTES, task.budget.limitBytes / 32);
    this.rows = new BatchBuilder(types, this.buffer);
  }

  /** `buckets` has the bucket of each row that counts, unless there is only one. */
  add(batch: Batch, buckets: Int32Array | null): void {
    if (
      this.rows.length === 0 &&
      !batch.selection &&
      batchBytes(batch) >= LEAST_BLOCK_BYTES &&
      batch.length < this.task.batchRows / 16
    ) {
      return this.write(batch, buckets);
    }
    if (this.rows.length === 0) this.rows.reserve(this.lastRows);
    if (buckets) {
      this.bucketOfRow = this.buffer.grow(this.bucketOfRow, Math.max(this.lastRows, this.rows.length + batch.length));
      copyInto(this.bucketOfRow, buckets, this.rows.length);
    }
    this.rows.append(batch);
    const { length } = this.rows;
    if (length + batch.length > MOST_BLOCK_ROWS) this.flush();
    else if (this.buffer.bytes > this.mostBytes && batchBytes(this.rows.finish()) > this.mostBytes) this.flush();
  }

  flush(): void {
    const batch = this.rows.finish();
    if (batch.length === 0) return;
    this.write(batch, this.bucketOfRow.subarray(0, batch.length));
    this.lastRows = batch.length;
  }

  private write(batch: Batch, buckets: Int32Array | null): void {
    const { length: rows } = batch;
    const bytes = batchBytes(batch);
    const sorted = this.buckets > 1 ? orderByKey(buckets!, this.buckets, this.buffer) : null;
    const copy = (column: Vector, arena: Arena): Vector => {
      const builder = new VectorBuilder(column.type, arena, !this.home.outlastsQuery);
      builder.append(column, sorted?.order ?? null);
      return builder.finish();
    };
    const starts = sorted && this.homes.at(-1)!.array(Int32Array, this.buckets + 1);
    starts?.set(sorted!.starts);
    const { budget } = this.task;
    if (usedBytes(budget) + bytes <= budget.limitBytes * BLOCK_MEMORY_SHARE) {
      const columns = batch.columns.map((column, index) => copy(column, this.homes[index]));
      this.blocks.push({ rows, bytes, starts, spilled: false, columns });
    } else {
      const ordered = sorted?.order ? batch.columns.map((column) => copy(column, this.buffer)) : batch.columns;
      const columns = (this.file ??= new SpillWriter(this.home.folder)).write(ordered, this.scratch);
      this.blocks.push({ rows, bytes, starts, spilled: true, columns });
    }
    this.buffer.reset();
    this.rows = new BatchBuilder(this.types, this.buffer);
    this.bucketOfRow = new Int32Array(0);
  }
}
