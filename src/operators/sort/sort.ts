import type { SortExec } from '../../planner/physical.js';
import type { Batches, TaskContext } from '../task-context.js';
import { HeldRows } from './held-rows.js';
import { KeyedInput, narrowBatch, type Ordering } from './keyed-input.js';
import { ORDER_BYTES_PER_ROW } from './order.js';
import { SortedRuns, sortedBatches } from './runs.js';

/** However much memory there is, a column's offsets must stay within 32 bits. */
const MOST_HELD_BYTES = 1.75 * 2 ** 30;

/** Sorts stably, through sorted runs on disk where memory is short, and gives the columns at `output`. */
export async function* sortBatches(
  input: Batches,
  ordering: Ordering,
  output: readonly number[],
  nodeId: number,
  context: TaskContext,
): Batches {
  const held = new HeldRows(ordering.types, context);
  const runs = new SortedRuns(ordering, nodeId, context);
  try {
    for await (const batch of input) {
      if (batch.length === 0) continue;
      held.append(batch);
      const { bytes } = held.arena;
      if (bytes > MOST_HELD_BYTES || context.mustSpill(bytes + held.length * ORDER_BYTES_PER_ROW)) runs.spill(held);
    }
    if (!runs.isEmpty && held.length > 0) runs.spill(held);
    const sorted = held.length > 0 ? sortedBatches(held, ordering, context.batchRows) : runs.merged();
    for (const batch of sorted) yield narrowBatch(batch, output);
  } finally {
    held.clear();
    runs.remove();
  }
}

export function sort(plan: SortExec, input: Batches, context: TaskContext): Batches {
  const exprs = plan.keys.map((key) => key.expr);
  const keyed = new KeyedInput(plan.child.output, exprs);
  const output = keyed.positions(plan.output);
  return sortBatches(keyed.extend(input, context), keyed.ordering(plan.keys), output, plan.id, context);
}
