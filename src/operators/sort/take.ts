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
import { exactPrefixLimit, writePrefixes } from './prefix.js';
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

/** Those of a batch's rows that may be among the first `count` of all. */
function contenders(
  batch: Batch,
  ordering: Ordering,
  count: number,
  threshold: Threshold | null,
  memory: Arena,
): Batch {
  const { length, selection, columns } = batch;
  const keys = columnsAt(batch, ordering.keys);
  const prefixes = memory.array(Float64Array, length);
  writePrefixes(keys[0], ordering.directions[0], batch, prefixes);
  const limit = threshold?.prefix ?? Infinity;
  const tiesLose = Math.abs(limit) < exactPrefixLimit(keys.map((key) => key.type));
  const compare = threshold && rowComparator(keys, threshold.keys, ordering.directions);
  const rows = memory.array(Int32Array, length);
  let kept = 0;
  for (let i = 0; i < length; i++) {
    const prefix = prefixes[i];
    if (prefix > limit) continue;
    const row = selection === null ? i : selection[i];
    if (prefix === limit && (tiesLose || (compare !== null && compare(row, 0) >= 0))) continue;
    prefixes[kept] = prefix;
    rows[kept++] = row;
  }
  if (kept <= 4 * count) return { length: kept, columns, selection: rows.subarray(0, kept) };

  // Where the input runs against the order, every row beats the threshold. The batch's own best rows still rule most out.
  const scratch = memory.array(Float64Array, kept);
  scratch.set(prefixes.subarray(0, kept));
  const ownLimit = select(scratch, count - 1);
  let best = 0;
  for (let i = 0; i < kept; i++) if (prefixes[i] <= ownLimit) rows[best++] = rows[i];
  return { length: best, columns, selection: rows.subarray(0, best) };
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
      const kept = contenders(batch, ordering, count, threshold, memory);
      if (kept.length === 0) continue;
      held.append(kept);
      if (held.length >= 2 * count) threshold = keepFirst(held, ordering, count);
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
