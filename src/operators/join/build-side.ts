import type { Attribute, Expr } from '../../planner/expression.js';
import { KeyTable, type SharedKeys } from '../hashing/key-table.js';
import { createProjection } from '../kernels/projection.js';
import type { Arena } from '../memory/arena.js';
import type { Batches, TaskContext } from '../task-context.js';
import { BatchBuilder } from '../vectors/builder.js';
import { gather4 } from '../vectors/copy-loops.js';
import { orderByKey } from '../vectors/counting-sort.js';
import { validRows } from '../vectors/validity.js';
import type { Batch, Vector } from '../vectors/vector.js';

/** Finds a build side's rows by key. */
export interface HashIndex {
  readonly keys: SharedKeys;
  /** Where each key's rows start in `rows`. Null where every key has one row. */
  readonly starts: Int32Array | null;
  /** The rows whose keys have no null, by key. Null where those are all the rows, in their own order. */
  readonly rows: Int32Array | null;
}

/** The side of a join that is held in memory. Plain data, so one that is in shared memory serves every thread. */
export interface BuildSide {
  readonly batch: Batch;
  readonly index: HashIndex | null;
}

export async function holdRows(
  input: Batches,
  columns: readonly Attribute[],
  expectedRows: number,
  arena: Arena,
): Promise<Batch> {
  const builder = new BatchBuilder(
    columns.map((column) => column.type),
    arena,
  );
  for await (const batch of input) {
    builder.append(batch);
    if (builder.length === batch.length && expectedRows > batch.length) builder.reserve(expectedRows);
  }
  return builder.finish();
}

function rowsWithoutNulls(keys: readonly Vector[], length: number, scratch: Arena): Int32Array | null {
  let rows: Int32Array | null = null;
  for (const { validity } of keys)
    if (validity) rows = validRows(validity, rows, rows ? (rows as Int32Array).length : length, scratch);
  return rows;
}

export function indexRows(
  batch: Batch,
  columns: readonly Attribute[],
  keyExprs: readonly Expr[],
  context: TaskContext,
  arena: Arena,
): HashIndex {
  const scratch = context.arena();
  const keys = createProjection(keyExprs, columns, context)(batch, scratch).columns;
  const usable = rowsWithoutNulls(keys, batch.length, scratch);
  const groups = scratch.array(Int32Array, usable ? usable.length : batch.length);
  const table = new KeyTable(
    keyExprs.map((key) => key.type),
    context,
    { arena },
  );
  table.insert(keys, usable, groups.length, groups);
  const { starts, order } =
    table.size === groups.length ? { starts: null, order: null } : orderByKey(groups, table.size, arena);
  let rows = order;
  if (usable) {
    rows = arena.array(Int32Array, usable.length);
    if (order) gather4(usable, order, rows, 0);
    else rows.set(usable);
  }
  scratch.reset();
  return { keys: table.share(), starts, rows };
}
