import type { AggregateExec } from '../../planner/physical.js';
import { KeyTable } from '../hashing/key-table.js';
import { oneGroup } from '../hashing/runs.js';
import { perTask } from '../kernels/per-task.js';
import { createProjection } from '../kernels/projection.js';
import type { Batches, TaskContext } from '../task-context.js';
import { rowNumbers } from '../vectors/copy-loops.js';
import { denseBatch, type Batch } from '../vectors/vector.js';
import { Accumulators } from './accumulators.js';

/** A partial aggregate hands its groups on at this size. Beyond it, most updates would miss the processor's cache. */
const MOST_PARTIAL_BYTES = 24 * 2 ** 20;
/** Values that are only being collected gain nothing from staying longer. */
const MOST_BYTES_PER_GROUP = 1024;
const MOST_COLLECTED_BYTES = 4 * 2 ** 20;
/** Where this many groups hold hardly more rows, rows are handed on ungrouped for a while. */
const GROUPS_TO_JUDGE = 131_072;
const LEAST_ROWS_PER_GROUP = 1.15;
const ROWS_TO_PASS = 32 * GROUPS_TO_JUDGE;

export async function* aggregate(plan: AggregateExec, input: Batches, context: TaskContext): Batches {
  const keyExprs = plan.keys.map((key) => key.expr);
  const { keysOf, accumulators } = perTask(context, plan, () => ({
    keysOf: createProjection(keyExprs, plan.child.output, context),
    accumulators: new Accumulators(plan.aggregates, plan.child.output, context),
  }));
  const table =
    keyExprs.length > 0
      ? new KeyTable(
          keyExprs.map((key) => key.type),
          context,
        )
      : undefined;
  const memory = context.arena();
  let rowsHeld = 0;
  let rowsToPass = 0;

  function* flush(): Iterable<Batch> {
    const groups = table?.size ?? 1;
    for (let start = 0; start < groups; start += context.batchRows) {
      const end = Math.min(groups, start + context.batchRows);
      const values =
        plan.mode === 'final' ? accumulators.results(start, end, memory) : accumulators.states(start, end, memory);
      yield denseBatch(end - start, [...(table?.keys(start, end, memory) ?? []), ...values]);
      memory.reset();
    }
    accumulators.reset();
    rowsHeld = 0;
  }

  function isFull(): boolean {
    const groups = table?.size ?? 1;
    const bytes = (table?.bytes ?? 0) + accumulators.bytes;
    if (groups >= GROUPS_TO_JUDGE && rowsHeld < groups * LEAST_ROWS_PER_GROUP) rowsToPass = ROWS_TO_PASS;
    const collects = plan.aggregates.some(({ expr }) => expr.name === 'collectList');
    const mostBytes = collects && bytes > groups * MOST_BYTES_PER_GROUP ? MOST_COLLECTED_BYTES : MOST_PARTIAL_BYTES;
    return rowsToPass > 0 || bytes > mostBytes || context.mustSpill(bytes);
  }

  try {
    for await (const batch of input) {
      const { length } = batch;
      const keys = keysOf(batch, memory).columns;
      if (rowsToPass > 0) {
        rowsToPass -= length;
        accumulators.update(batch, { ids: rowNumbers(length), runs: null }, length);
        yield denseBatch(length, [...keys, ...accumulators.states(0, length, memory)]);
        accumulators.reset();
      } else {
        const groups = table ? table.groupsOf(keys, length, memory) : oneGroup(length);
        accumulators.update(batch, groups, table?.size ?? 1);
        rowsHeld += length;
      }
      memory.reset();
      if (plan.mode === 'partial' && rowsHeld > 0 && isFull()) {
        yield* flush();
        table?.reset();
      }
    }
    yield* flush();
  } finally {
    table?.release();
    accumulators.reset();
    memory.reset();
  }
}
