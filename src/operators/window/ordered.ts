import type { DataType } from '../../planner/types.js';
import type { Arena } from '../memory/arena.js';
import { HeldRows, evenSlices, rowRange } from '../sort/held-rows.js';
import { columnsAt } from '../sort/keyed-input.js';
import type { Batches, TaskContext } from '../task-context.js';
import { sliceBatch } from '../vectors/slice.js';
import { denseBatch, type Batch } from '../vectors/vector.js';
import { runStarts } from './boundaries.js';
import type { Chunk, WindowEvaluator } from './chunk.js';

/** A partition is held whole up to this many batches' worth, so that its rounding does not depend on where batches end. */
const WHOLE_PARTITION_BATCHES = 4;

/** Functions that depend on a row's place in its partition, over batches with columns of these `types`. */
export interface OrderedFunctions {
  readonly evaluators: readonly WindowEvaluator[];
  readonly types: readonly DataType[];
  readonly partitionKeys: readonly number[];
  readonly orderKeys: readonly number[];
}

function chunkOf(batch: Batch, from: number, { partitionKeys, orderKeys }: OrderedFunctions, memory: Arena): Chunk {
  const partitions = runStarts(columnsAt(batch, partitionKeys), batch.length, null, memory);
  let peers: Int32Array | undefined;
  return {
    batch,
    from,
    partitions,
    peers: () => (peers ??= runStarts(columnsAt(batch, orderKeys), batch.length, partitions, memory)),
    memory,
  };
}

/** Adds a column for each function. It holds only the rows that the unfinished partition still needs. */
export async function* withOrdered(functions: OrderedFunctions, input: Batches, context: TaskContext): Batches {
  const { batchRows } = context;
  const held = new HeldRows(functions.types, context);
  const memory = context.arena();
  let from = 0;

  function* evaluate(isLast: boolean): Iterable<Batch> {
    memory.reset();
    const chunk = chunkOf(held.view(), from, functions, memory);
    const { length } = chunk.batch;
    const open = chunk.partitions[chunk.partitions.length - 2];
    const streams = !isLast && (open < from || length - open >= WHOLE_PARTITION_BATCHES * batchRows);
    let to = isLast ? length : open;
    if (!streams && to === from) return;
    const evaluations = functions.evaluators.map((evaluator) => evaluator(chunk));
    if (streams) to = Math.max(open, from, Math.min(length - 1, ...evaluations.map(({ settled }) => settled)));
    if (to === from) return;
    // The row before stays too, for the next to be compared with.
    const needed = streams ? Math.min(to - 1, ...evaluations.map((evaluation) => evaluation.neededFor(to))) : to;
    const results = evaluations.map((evaluation) => evaluation.results(to));
    const { columns } = sliceBatch(chunk.batch, from, to, memory);
    yield* evenSlices(denseBatch(to - from, [...columns, ...results]), batchRows);
    if (isLast) return;
    const kept = Math.max(open, needed);
    if (kept > 0) held.keep(rowRange(kept, length, memory));
    from = to - kept;
  }

  try {
    let evaluateAt = batchRows;
    for await (const batch of input) {
      held.append(batch);
      if (held.length < evaluateAt) continue;
      yield* evaluate(false);
      evaluateAt = Math.max(batchRows, 2 * held.length);
    }
    if (held.length > 0) yield* evaluate(true);
  } finally {
    held.clear();
    memory.reset();
  }
}
