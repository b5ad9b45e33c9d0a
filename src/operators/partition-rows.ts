import type { DataType } from '../planner/types.js';
import type { Value } from '../planner/values.js';
import { KeyTable } from './hashing/key-table.js';
import { zeroed } from './memory/allocator.js';
import type { Arena } from './memory/arena.js';
import type { SpillFile, TaskContext } from './task-context.js';
import { BatchBuilder } from './vectors/builder.js';
import { copyRows } from './vectors/flatten.js';
import { densify } from './vectors/gather.js';
import { readValue } from './vectors/values.js';
import { denseBatch, type Batch } from './vectors/vector.js';

const MOST_HELD_BYTES = 128 * 2 ** 20;
const LEAST_SPILL_BYTES = 2 * 2 ** 20;
const MOST_RUNS = 64;
/** A write is no plan node, and no node has this id. */
const NO_NODE = 0;

/** Batches in the order of their partitions, each of one partition. */
interface Run {
  readonly partitions: readonly number[];
  readonly batches: Iterator<Batch>;
  next: number;
}

export interface Partition {
  readonly values: readonly Value[];
  /** Dense, without the key columns, in the order in which the rows came. */
  readonly batches: Iterable<Batch>;
}

/** Brings the rows of each partition together, through the disk if need be, so that one file at a time is open. */
export class PartitionedRows {
  private readonly table: KeyTable;
  private readonly arena: Arena;
  private readonly scratch: Arena;
  private readonly dataColumns: readonly number[];
  private readonly values: (readonly Value[])[] = [];
  private spills: { file: SpillFile; partitions: readonly number[] }[] = [];
  private rows!: BatchBuilder;
  private partitionOfRow!: Int32Array;

  constructor(
    private readonly types: readonly DataType[],
    private readonly keyColumns: readonly number[],
    private readonly context: TaskContext,
  ) {
    const keyTypes = keyColumns.map((column) => types[column]);
    this.table = new KeyTable(keyTypes, context);
    this.arena = context.arena();
    this.scratch = context.arena();
    this.dataColumns = [...types.keys()].filter((column) => !keyColumns.includes(column));
    this.clear();
  }

  /** Whether to `drain` before adding more, as each spilled run takes an open file. */
  get full(): boolean {
    return this.spills.length >= MOST_RUNS;
  }

  add(batch: Batch): void {
    this.scratch.reset();
    const { length, columns } = densify(batch, this.scratch);
    const keys = this.keyColumns.map((column) => columns[column]);
    const held = this.rows.length;
    this.partitionOfRow = this.arena.grow(this.partitionOfRow, held + length);
    const partitions = this.partitionOfRow.subarray(held, held + length);
    this.table.insert(keys, null, length, partitions);
    if (this.table.size > this.values.length) {
      for (let row = 0; row < length; row++) this.values[partitions[row]] ??= keys.map((key) => readValue(key, row));
    }
    const data = this.dataColumns.map((column) => columns[column]);
    this.rows.append(denseBatch(length, data));
    const { bytes } = this.arena;
    if (bytes >= MOST_HELD_BYTES || (bytes >= LEAST_SPILL_BYTES && this.context.mustSpill(bytes))) this.spill();
  }

  /** Gives each partition that has rows. Read all of one before asking for the next. */
  *drain(): Iterable<Partition> {
    const runs = this.spills.map(({ file, partitions }): Run => {
      return { partitions, batches: file.read()[Symbol.iterator](), next: 0 };
    });
    runs.push(this.heldRun());
    for (const [partition, values] of this.values.entries()) {
      const holders = runs.filter((run) => run.partitions[run.next] === partition);
      if (holders.length > 0) yield { values, batches: takeBatches(holders, partition) };
    }
    for (const run of runs) run.batches.return?.();
    for (const { file } of this.spills) file.remove();
    this.spills = [];
    this.clear();
  }

  release(): void {
    this.table.reset();
    this.arena.reset();
    this.scratch.reset();
  }

  private clear(): void {
    this.arena.reset();
    const types = this.dataColumns.map((column) => this.types[column]);
    this.rows = new BatchBuilder(types, this.arena);
    this.partitionOfRow = new Int32Array(0);
  }

  private spill(): void {
    const file = this.context.spillFile(NO_NODE);
    const { partitions, batches } = this.heldRun();
    for (let left = partitions.length; left > 0; left--) file.write(batches.next().value);
    this.spills.push({ file, partitions });
    this.clear();
  }

  /** The rows in memory, in order by a counting sort. */
  private heldRun(): Run {
    const { partitionOfRow, arena, context } = this;
    const held = this.rows.finish();
    const starts = zeroed(arena, Int32Array, this.values.length + 1);
    for (let row = 0; row < held.length; row++) starts[partitionOfRow[row] + 1]++;
    const order = arena.array(Int32Array, held.length);
    const partitions: number[] = [];
    const pieces: Int32Array[] = [];
    for (let partition = 0; partition < this.values.length; partition++) {
      const end = (starts[partition + 1] += starts[partition]);
      for (let start = starts[partition]; start < end; start += context.batchRows) {
        partitions.push(partition);
        pieces.push(order.subarray(start, Math.min(end, start + context.batchRows)));
      }
    }
    for (let row = 0; row < held.length; row++) order[starts[partitionOfRow[row]]++] = row;
    return { partitions, batches: this.gathered(held, pieces), next: 0 };
  }

  private *gathered(held: Batch, pieces: readonly Int32Array[]): Iterator<Batch> {
    for (const rows of pieces) {
      this.context.checkCancelled();
      this.scratch.reset();
      // Copied, not gathered by reference, or each file's writer would work through the strings of every partition.
      const columns = held.columns.map((column) => copyRows(column, rows, this.scratch));
      yield denseBatch(rows.length, columns);
    }
  }
}

function* takeBatches(runs: readonly Run[], partition: number): Iterable<Batch> {
  for (const run of runs) {
    for (; run.partitions[run.next] === partition; run.next++) yield run.batches.next().value;
  }
}
