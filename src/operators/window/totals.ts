import type { AggregateCall, Attribute, Named } from '../../planner/expression.js';
import { Accumulators } from '../aggregate/accumulators.js';
import { oneGroup } from '../hashing/runs.js';
import { heap, zeroed } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { ASCENDING, rowComparator } from '../sort/compare.js';
import { HeldRows, evenSlices } from '../sort/held-rows.js';
import { columnsAt } from '../sort/keyed-input.js';
import type { Batches, SpillFile, TaskContext } from '../task-context.js';
import { flatten } from '../vectors/flatten.js';
import { densify, gatherColumns } from '../vectors/gather.js';
import { sliceBatch, sliceVector } from '../vectors/slice.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import { runStarts } from './boundaries.js';

/** Aggregates whose frame is the whole partition, over batches that have `columns`. */
export interface Totals {
  readonly nodeId: number;
  readonly items: readonly Named<AggregateCall>[];
  readonly columns: readonly Attribute[];
  readonly partitionKeys: readonly number[];
}

function withResults(batch: Batch, results: readonly Vector[], groups: Int32Array, memory: Arena): Batch {
  return denseBatch(batch.length, [...batch.columns, ...gatherColumns(results, groups, memory)]);
}

/** The partition that the last batch ended in. Its rows wait, on disk if they must, while it is aggregated as group 0. */
class OpenPartition {
  private key: readonly Vector[] | null = null;
  private readonly held: HeldRows;
  private file: SpillFile | null = null;

  constructor(
    private readonly totals: Totals,
    private readonly accumulators: Accumulators,
    private readonly context: TaskContext,
  ) {
    const types = totals.columns.map((column) => column.type);
    this.held = new HeldRows(types, context);
  }

  goesOnIn(keys: readonly Vector[]): boolean {
    const directions = keys.map(() => ASCENDING);
    return this.key !== null && rowComparator(this.key, keys, directions)(0, 0) === 0;
  }

  add(batch: Batch): void {
    const { held, context, totals } = this;
    this.key ??= columnsAt(batch, totals.partitionKeys).map((key) => flatten(sliceVector(key, 0, 1, heap), heap));
    this.accumulators.update(batch, oneGroup(batch.length), 1);
    if (this.file) return this.file.write(batch);
    held.append(batch);
    if (!context.mustSpill(held.arena.bytes)) return;
    this.file = context.spillFile(totals.nodeId);
    for (const part of evenSlices(held.view(), context.batchRows)) this.file.write(part);
    held.clear();
  }

  *finish(): Iterable<Batch> {
    if (this.key === null) return;
    const { held, context } = this;
    const results = this.accumulators.results(0, 1, held.arena);
    const memory = context.arena();
    try {
      for (const batch of this.file?.read() ?? evenSlices(held.view(), context.batchRows)) {
        context.checkCancelled();
        memory.reset();
        yield withResults(batch, results, zeroed(memory, Int32Array, batch.length), memory);
      }
    } finally {
      memory.reset();
    }
    this.clear();
  }

  clear(): void {
    this.accumulators.reset();
    this.held.clear();
    this.file?.remove();
    this.file = this.key = null;
  }
}

/** Adds a column for each of the totals. Partitions that lie within one batch are not copied. */
export async function* withTotals(totals: Totals, input: Batches, context: TaskContext): Batches {
  const accumulators = new Accumulators(totals.items, totals.columns, context);
  const open = new OpenPartition(totals, accumulators, context);
  const memory = context.arena();
  try {
    for await (const given of input) {
      if (given.length === 0) continue;
      memory.reset();
      const batch = densify(given, memory);
      const keys = columnsAt(batch, totals.partitionKeys);
      let starts = runStarts(keys, batch.length, null, memory);
      if (open.goesOnIn(keys)) {
        open.add(sliceBatch(batch, 0, starts[1], memory));
        starts = starts.subarray(1);
        if (starts.length === 1) continue;
      }
      yield* open.finish();
      const whole = starts.length - 2;
      if (whole > 0) {
        const inner = sliceBatch(batch, starts[0], starts[whole], memory);
        const groups = memory.array(Int32Array, inner.length);
        for (let group = 0, row = 0; group < whole; group++) {
          for (const end = starts[group + 1] - starts[0]; row < end; row++) groups[row] = group;
        }
        accumulators.update(inner, { ids: groups, runs: null }, whole);
        yield withResults(inner, accumulators.results(0, whole, memory), groups, memory);
        accumulators.reset();
      }
      open.add(sliceBatch(batch, starts[whole], batch.length, memory));
    }
    yield* open.finish();
  } finally {
    open.clear();
    memory.reset();
  }
}
