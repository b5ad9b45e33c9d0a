import type { GroupLimitExec } from '../../planner/physical.js';
import { KeyTable } from '../hashing/key-table.js';
import { zeroed } from '../memory/allocator.js';
import type { Batches, TaskContext } from '../task-context.js';
import type { Batch } from '../vectors/vector.js';
import { GroupShortlist } from './group-shortlist.js';
import { KeyedInput, columnsAt, narrowBatch } from './keyed-input.js';

/** Batches' worth of rows to hold before looking for some to drop. */
const FIRST_REVIEW_BATCHES = 4;
/** After this many batches' worth, a limit that keeps more than MOST_KEPT of its rows gives up and passes the rest on. */
const TRIAL_BATCHES = 32;
const MOST_KEPT = 0.8;

export async function* groupLimit(plan: GroupLimitExec, input: Batches, context: TaskContext): Batches {
  if (plan.count < 1) return;
  const { partitionBy, orderBy } = plan;
  const { batchRows } = context;
  const keyed = new KeyedInput(plan.child.output, [...partitionBy, ...orderBy.map((key) => key.expr)]);
  const groupKeys = keyed.positions(partitionBy);
  const groupTypes = partitionBy.map((expr) => expr.type);
  const output = keyed.positions(plan.output);
  const table = partitionBy.length > 0 ? new KeyTable(groupTypes, context) : null;
  const shortlist = new GroupShortlist(plan, keyed.ordering(orderBy), context);
  const { held } = shortlist;
  const memory = context.arena();
  let seen = 0;
  let flushed = 0;
  let reviewAt = FIRST_REVIEW_BATCHES * batchRows;

  function* flush(): Iterable<Batch> {
    const rows = shortlist.survivors();
    flushed += rows.length;
    for (const batch of held.batches(rows, batchRows)) yield narrowBatch(batch, output);
    shortlist.clear();
    table?.reset();
  }

  function isFutile(): boolean {
    return seen >= TRIAL_BATCHES * batchRows && flushed + held.length > MOST_KEPT * seen;
  }

  try {
    let passing = false;
    for await (const batch of keyed.extend(input, context)) {
      if (passing) {
        yield narrowBatch(batch, output);
        continue;
      }
      memory.reset();
      const groups = zeroed(memory, Int32Array, batch.length);
      table?.insert(columnsAt(batch, groupKeys), batch.selection, batch.length, groups);
      shortlist.offer(batch, groups, table?.size ?? 1, memory);
      seen += batch.length;
      if (context.mustSpill(shortlist.bytes + (table?.bytes ?? 0))) {
        yield* flush();
        passing = isFutile();
      } else if (held.length >= reviewAt) {
        shortlist.dropLosers();
        reviewAt = Math.max(reviewAt, 2 * held.length);
        passing = isFutile();
        if (passing) yield* flush();
      }
    }
    if (held.length > 0) yield* flush();
  } finally {
    shortlist.clear();
    table?.release();
    memory.reset();
  }
}
