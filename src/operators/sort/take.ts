import type { TakeExec } from '../../planner/physical.js';
import { heap } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { Batches, TaskContext } from '../task-context.js';
import { flatten } from '../vectors/flatten.js';
import { sliceBatch, sliceVector } from '../vectors/slice.js';
import type { Batch, Vector } from '../vectors/vector.js';
import { rowComparator } from './compare.js';
import { HeldRows } from './held-rows.js';
import { KeyedInput, columnsAt, narrowBatch, type Ordering } from './keyed-input.js';
import { sortedOrder } from './order.js';
import { commonStem, exactPrefixLimit, writePrefixes } from './prefix.js';
import { sortBatches } from './sort.js';

/** Past this, a threshold comes too late to save the copies that it costs. */
const MOST_THRESHOLD_COUNT = 2 ** 20;

/** The keys of a row that `count` rows reach, so that no later row at or after it is wanted. */
interface Threshold {
  readonly keys: readonly Vector[];
  readonly prefix: number;
}

/** The value that would be at `position` if `values` were sorted. Reorders them. */
function select(values: Float64Array, position: number): number {
  let low = 0;
  let high = values.length - 1;
  while (low < high) {
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (position <= right) high = right;
    else if (position >= left) low = left;
    else break;
  }
  return values[position];
}

/** Fills `rows` with those whose prefix is below the limit, and those at it that `winsTie` lets by. Gives their number. */
function rowsWithin(
  { length, selection }: Batch,
  prefixes: Float64Array,
  limit: number,
  winsTie: ((row: number) => boolean) | null,
  rows: Int32Array,
): number {
  let kept = 0;
  for (let i = 0; i < length; i++) {
    if (prefixes[i] > limit) continue;
    const row = selection === null ? i : selection[i];
    if (prefixes[i] < limit || (winsTie !== null && winsTie(row))) rows[kept++] = row;
  }
  return kept;
}

/** The rows of a batch that come before the threshold. */
function beating(threshold: Threshold, batch: Batch, ordering: Ordering, memory: Arena): Batch {
  const keys = columnsAt(batch, ordering.keys);
  const prefixes = memory.array(Float64Array, batch.length);
  // One comparison with a string costs less than its prefix does.
  if (keys[0].layout === 'fixed') writePrefixes(keys[0], ordering.directions[0], batch, prefixes);
  else prefixes.fill(threshold.prefix);
  const compare = rowComparator(keys, threshold.keys, ordering.directions);
  const tiesLose = Math.abs(threshold.prefix) < exactPrefixLimit(keys.map((key) => key.type));
  const rows = memory.array(Int32Array, batch.length);
  const length = rowsWithin(batch, prefixes, threshold.prefix, tiesLose ? null : (row) => compare(row, 0) < 0, rows);
  return { length, columns: batch.columns, selection: rows.subarray(0, length) };
}

/** Drops rows that `count` others in the batch beat. Where the input runs against the order, the threshold drops none. */
function ownBest(batch: Batch, ordering: Ordering, count: number, memory: Arena): Batch {
  const key = batch.columns[ordering.keys[0]];
  const prefixes = memory.array(Float64Array, batch.length);
  writePrefixes(key, ordering.directions[0], batch, prefixes, commonStem(key, batch));
  const scratch = memory.array(Float64Array, batch.length);
  scratch.set(prefixes);
  const rows = memory.array(Int32Array, batch.length);
  const length = rowsWithin(batch, prefixes, select(scratch, count - 1), () => true, rows);
  return { length, columns: batch.columns, selection: rows.subarray(0, length) };
}

function keepFirst(held: HeldRows, { keys, directions }: Ordering, count: number): Threshold {
  held.keep(sortedOrder(columnsAt(held.view(), keys), directions, held.length, held.arena).subarray(0, count));
  const last = columnsAt(held.view(), keys).map((key) => flatten(sliceVector(key, count - 1, count, heap), heap));
  const prefix = new Float64Array(1);
  writePrefixes(last[0], directions[0], { length: 1, selection: null }, prefix);
  return { keys: last, prefix: prefix[0] };
}

/** Drops most rows that are not among the first `count`. Rows that tie stay in their order. */
async function* shortlist(input: Batches, ordering: Ordering, count: number, context: TaskContext): Batches {
  const held = new HeldRows(ordering.types, context);
  const memory = context.arena();
  let threshold: Threshold | null = null;
  try {
    for await (const batch of input) {
      memory.reset();
      const kept: Batch = threshold ? beating(threshold, batch, ordering, memory) : batch;
      if (kept.length === 0) continue;
      held.append(kept.length > 4 * count ? ownBest(kept, ordering, count, memory) : kept);
      if (held.length >= (threshold ? 2 * count : count)) threshold = keepFirst(held, ordering, count);
      if (context.mustSpill(held.arena.bytes)) {
        yield held.view();
        held.clear();
      }
    }
    if (held.length > 0) yield held.view();
  } finally {
    held.clear();
    memory.reset();
  }
}

export async function* take(plan: TakeExec, input: Batches, context: TaskContext): Batches {
  const { keys, count } = plan;
  if (count === 0) return;
  const exprs = keys.map((key) => key.expr);
  const keyed = new KeyedInput(plan.child.output, exprs);
  let batches = keyed.extend(input, context);
  if (keys.length > 0) {
    const ordering = keyed.ordering(keys);
    if (count <= MOST_THRESHOLD_COUNT) batches = shortlist(batches, ordering, count, context);
    batches = sortBatches(batches, ordering, keyed.positions(plan.child.output), plan.id, context);
  }
  const output = keyed.positions(plan.output);
  let wanted = count;
  for await (const batch of batches) {
    yield narrowBatch(sliceBatch(batch, 0, Math.min(wanted, batch.length), heap), output);
    wanted -= batch.length;
    if (wanted <= 0) return;
  }
}
