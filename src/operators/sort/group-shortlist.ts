import type { GroupLimitExec } from '../../planner/physical.js';
import { INT32 } from '../../planner/types.js';
import { zeroed } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { gatherPresent } from '../vectors/gather.js';
import { fixedVector, type Batch } from '../vectors/vector.js';
import { ASCENDING, rowComparator } from './compare.js';
import { HeldRows } from './held-rows.js';
import { columnsAt, type Ordering } from './keyed-input.js';
import { sortedOrder } from './order.js';
import { exactPrefixLimit, writePrefixes } from './prefix.js';

/** Up to this count, each group's best prefixes are kept in order. Past it, a group's limit moves only when rows are ranked. */
const MOST_TRACKED = 32;

/** The rows that may be within the count in their group, in input order. Each group has a limit on its rows' prefixes. */
export class GroupShortlist {
  readonly held: HeldRows;
  private readonly arena: Arena;
  /** Each group has `stride` prefixes, ascending. The last is its limit. */
  private best: Float64Array;
  private readonly stride: number;
  private groupCount = 0;
  private heldGroups: Int32Array;
  private heldPrefixes: Float64Array;
  /** Below this magnitude, a row whose prefix only equals the limit is past the count. */
  private readonly tiesLoseBelow: number;

  constructor(
    private readonly plan: Pick<GroupLimitExec, 'ranking' | 'count'>,
    private readonly ordering: Ordering,
    context: TaskContext,
  ) {
    this.held = new HeldRows(ordering.types, context);
    this.arena = context.arena();
    this.stride = plan.count <= MOST_TRACKED ? plan.count : 1;
    this.best = this.heldPrefixes = new Float64Array(0);
    this.heldGroups = new Int32Array(0);
    const keyTypes = ordering.keys.map((position) => ordering.types[position]);
    this.tiesLoseBelow = plan.ranking === 'rowNumber' ? exactPrefixLimit(keyTypes) : 0;
  }

  get bytes(): number {
    return this.arena.bytes + this.held.arena.bytes;
  }

  /** `groups` has a group for each row that counts. */
  offer(batch: Batch, groups: Int32Array, groupCount: number, memory: Arena): void {
    const { arena, held, ordering, stride } = this;
    this.best = arena
      .grow(this.best, groupCount * stride)
      .fill(Infinity, this.groupCount * stride, groupCount * stride);
    this.groupCount = groupCount;
    this.heldGroups = arena.grow(this.heldGroups, held.length + batch.length);
    this.heldPrefixes = arena.grow(this.heldPrefixes, held.length + batch.length);
    const prefixes = memory.array(Float64Array, batch.length);
    if (ordering.keys.length === 0) prefixes.fill(0);
    else writePrefixes(batch.columns[ordering.keys[0]], ordering.directions[0], batch, prefixes);

    const rows = memory.array(Int32Array, batch.length);
    const length = this.admit(rows, this.withinLimits(groups, prefixes, rows), groups, prefixes);
    if (batch.selection) for (let i = 0; i < length; i++) rows[i] = batch.selection[rows[i]];
    held.append({ length, columns: batch.columns, selection: rows.subarray(0, length) });
  }

  /** The held rows that are still wanted, ascending. */
  survivors(): Int32Array {
    const { held, heldGroups } = this;
    const all = held.arena.array(Int32Array, held.length);
    const rows = all.subarray(0, this.withinLimits(heldGroups, this.heldPrefixes, all));
    const sizes = zeroed(held.arena, Int32Array, this.groupCount);
    let excess = 0;
    for (let i = 0; i < rows.length; i++) if (++sizes[heldGroups[rows[i]]] > this.plan.count) excess++;
    return excess * 16 > rows.length ? this.withinCount(rows) : rows;
  }

  dropLosers(): void {
    const { heldGroups, heldPrefixes } = this;
    const rows = this.survivors();
    for (let i = 0; i < rows.length; i++) {
      heldGroups[i] = heldGroups[rows[i]];
      heldPrefixes[i] = heldPrefixes[rows[i]];
    }
    if (rows.length < this.held.length) this.held.keep(rows);
  }

  clear(): void {
    this.held.clear();
    this.arena.reset();
    this.best = this.heldPrefixes = new Float64Array(0);
    this.heldGroups = new Int32Array(0);
    this.groupCount = 0;
  }

  /** Fills `out` with the indexes, below its length, that their group's limit lets by. No branch waits on a cache miss. */
  private withinLimits(groups: Int32Array, prefixes: Float64Array, out: Int32Array): number {
    const { best, stride } = this;
    let kept = 0;
    for (let i = 0; i < out.length; i++) {
      out[kept] = i;
      kept += +(prefixes[i] <= best[groups[i] * stride + stride - 1]);
    }
    return kept;
  }

  /** Lowers the limits by the first `count` of `indexes`, and leaves in it those that are to be held. */
  private admit(indexes: Int32Array, count: number, groups: Int32Array, prefixes: Float64Array): number {
    const { best, stride, heldGroups, heldPrefixes, tiesLoseBelow } = this;
    const tracked = stride === this.plan.count;
    const dense = this.plan.ranking === 'denseRank';
    const base = this.held.length;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const index = indexes[i];
      const prefix = prefixes[index];
      const first = groups[index] * stride;
      const last = first + stride - 1;
      if (prefix > best[last] || (prefix === best[last] && Math.abs(prefix) < tiesLoseBelow)) continue;
      heldGroups[base + kept] = groups[index];
      heldPrefixes[base + kept] = prefix;
      indexes[kept++] = index;
      if (!tracked) continue;
      let slot = last;
      while (slot > first && best[slot - 1] > prefix) slot--;
      if (dense && slot > first && best[slot - 1] === prefix) continue;
      for (let moved = last; moved > slot; moved--) best[moved] = best[moved - 1];
      best[slot] = prefix;
    }
    return kept;
  }

  /** Where prefixes leave too many ties, ranks the rows by their whole keys. */
  private withinCount(rows: Int32Array): Int32Array {
    const { held, best, stride, heldGroups, heldPrefixes } = this;
    const { arena } = held;
    const { ranking, count } = this.plan;
    const { directions } = this.ordering;
    const groupKey = gatherPresent(fixedVector(INT32, held.length, null, heldGroups), rows, arena);
    const keys = columnsAt(held.view(), this.ordering.keys).map((key) => gatherPresent(key, rows, arena));
    const order = sortedOrder([groupKey, ...keys], [ASCENDING, ...directions], rows.length, arena);
    const compare = rowComparator(keys, keys, directions);
    const wanted = zeroed(arena, Uint8Array, rows.length);
    for (let i = 0, group = -1, groupStart = 0, rank = 0; i < order.length; i++) {
      const row = rows[order[i]];
      if (heldGroups[row] !== group) {
        group = heldGroups[row];
        groupStart = i;
        rank = 1;
      } else if (rank > count) continue;
      else if (ranking === 'rowNumber' || compare(order[i - 1], order[i]) !== 0) {
        rank = ranking === 'denseRank' ? rank + 1 : i - groupStart + 1;
      }
      if (rank > count) continue;
      wanted[order[i]] = 1;
      const reached = ranking === 'denseRank' ? rank : i - groupStart + 1;
      if (reached === count && stride !== count) best[group] = heldPrefixes[row];
    }
    let kept = 0;
    for (let i = 0; i < rows.length; i++) if (wanted[i]) rows[kept++] = rows[i];
    return rows.subarray(0, kept);
  }
}
