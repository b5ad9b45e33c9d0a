import { stateType } from '../../planner/aggregate-state.js';
import type { Attribute, Literal } from '../../planner/expression.js';
import type { AggregateItem } from '../../planner/physical.js';
import { INT32 } from '../../planner/types.js';
import { KeyTable } from '../hashing/key-table.js';
import { groupOfEachRow, type Groups } from '../hashing/runs.js';
import { createProjection, type Projection } from '../kernels/projection.js';
import { copyInto, type Allocator } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { VectorBuilder } from '../vectors/builder.js';
import { gather4 } from '../vectors/copy-loops.js';
import { orderByKey } from '../vectors/counting-sort.js';
import { flatten } from '../vectors/flatten.js';
import { gatherPresent } from '../vectors/gather.js';
import { shiftOffsets } from '../vectors/offsets.js';
import { sliceVector } from '../vectors/slice.js';
import { validRows } from '../vectors/validity.js';
import {
  fixedVector,
  listVector,
  type Batch,
  type FixedVector,
  type ListVector,
  type Vector,
} from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import type { Accumulator } from './accumulator.js';
import { percentileOf } from './percentile.js';

/** Values, none of them null, and the group of each. */
interface Members {
  readonly values: Vector;
  readonly groups: Int32Array;
}

function membersOfLists(lists: Vector, groups: Int32Array, memory: Allocator): Members {
  const { offsets, child } = (lists.layout === 'list' ? lists : flatten(lists, memory)) as ListVector;
  const [first, end] = [offsets[0], offsets[lists.length]];
  const runs = memory.array(Int32Array, lists.length + 1).fill(0, 0, 1);
  shiftOffsets(offsets, runs, 0);
  const ids = groups.subarray(0, lists.length);
  return { values: sliceVector(child, first, end, memory), groups: groupOfEachRow({ ids, runs }, memory) };
}

function presentMembers(values: Vector, groups: Int32Array, memory: Allocator): Members {
  if (!values.validity) return { values, groups: groups.subarray(0, values.length) };
  const rows = validRows(values.validity, null, values.length, memory);
  const kept = memory.array(Int32Array, rows.length);
  gather4(groups, rows, kept, 0);
  return { values: { ...gatherPresent(values, rows, memory), validity: null }, groups: kept };
}

/** The aggregates that need all of a group's values. Values are kept in one column, and put in group order at the end. */
export class Collector implements Accumulator {
  private readonly arena: Arena;
  private readonly scratch: Arena;
  private readonly argument: Projection;
  /** Pairs of a group and a value, where each value counts once. */
  private readonly distinct: KeyTable | undefined;
  private values: VectorBuilder | undefined;
  private groups: Int32Array = new Int32Array(0);
  private groupCount = 0;
  /** What it last held in this task. Making room for as much at once saves copies. */
  private readonly last = { rows: 0, elements: 0 };
  private lists: ListVector | undefined;

  constructor(
    private readonly item: AggregateItem,
    input: readonly Attribute[],
    context: TaskContext,
  ) {
    const { name, args } = item.expr;
    this.arena = context.arena();
    this.scratch = context.arena();
    this.argument = createProjection([item.state ?? args[0]], input, context);
    if (name === 'collectSet' || name === 'countDistinct') this.distinct = new KeyTable([INT32, args[0].type], context);
  }

  get bytes(): number {
    return this.arena.bytes + (this.distinct?.bytes ?? 0);
  }

  update(batch: Batch, batchGroups: Groups, groupCount: number): void {
    const { scratch, arena } = this;
    const [column] = this.argument(batch, scratch).columns;
    const spreads = this.item.state && this.distinct;
    const { values, groups } = (spreads ? membersOfLists : presentMembers)(
      column,
      groupOfEachRow(batchGroups, scratch),
      scratch,
    );
    this.groupCount = groupCount;
    if (this.distinct) {
      const keys = [fixedVector(INT32, groups.length, null, groups), values];
      this.distinct.insert(keys, null, groups.length, scratch.array(Int32Array, groups.length));
    } else {
      this.values ??= this.newBuilder();
      this.groups = arena.grow(this.groups, Math.max(this.last.rows, this.values.length + groups.length));
      copyInto(this.groups, groups, this.values.length);
      this.values.append(values, null);
    }
    scratch.reset();
  }

  output(start: number, end: number, final: boolean, memory: Allocator): Vector[] {
    const { name, type, args } = this.item.expr;
    const lists = sliceVector((this.lists ??= this.arrange(Math.max(end, this.groupCount))), start, end, memory);
    if (!final || type.kind === 'list') return [lists];
    const { offsets, child } = lists as ListVector;
    const fraction = name === 'percentile' ? ((args[1] as Literal).value as number) : 0.5;
    const writer = new ColumnWriter(type, end - start, memory);
    for (let row = 0; row < end - start; row++) {
      const [from, to] = [offsets[row], offsets[row + 1]];
      if (name === 'countDistinct') writer.write(row, to - from);
      else
        writer.write(
          row,
          from === to ? null : percentileOf((child as FixedVector).values as Float64Array, from, to, fraction),
        );
    }
    return [writer.finish(end - start)];
  }

  reset(): void {
    this.last.rows = this.values?.length ?? this.last.rows;
    this.last.elements = this.values?.elements ?? this.last.elements;
    this.arena.reset();
    this.distinct?.reset();
    this.values = this.lists = undefined;
    this.groups = new Int32Array(0);
    this.groupCount = 0;
  }

  /** For values or, where states are merged, for whole lists of them. */
  private newBuilder(): VectorBuilder {
    const builder = new VectorBuilder((this.item.state ?? this.item.expr.args[0]).type, this.arena);
    builder.reserve(this.last.rows, Math.ceil(1.25 * this.last.elements));
    return builder;
  }

  private members(): Members {
    if (this.distinct) {
      const [groups, values] = this.distinct.keys(0, this.distinct.size, this.arena);
      return { values, groups: (groups as FixedVector).values as Int32Array };
    }
    const values = (this.values ?? this.newBuilder()).finish();
    return { values, groups: this.groups.subarray(0, values.length) };
  }

  private arrange(groupCount: number): ListVector {
    const { values, groups } = this.members();
    const { starts, order } = orderByKey(groups, groupCount, this.arena);
    const type = stateType(this.item.expr);
    if (!this.item.state || this.distinct)
      return listVector(type, null, starts, order ? gatherPresent(values, order, this.arena) : values);
    // With each group's lists side by side, their elements are already one list.
    const { offsets, child } = (order || values.layout !== 'list' ? this.inOrder(values, order) : values) as ListVector;
    gather4(offsets, starts, starts, 0);
    return listVector(type, null, starts, child);
  }

  private inOrder(lists: Vector, order: Int32Array | null): Vector {
    const builder = new VectorBuilder(lists.type, this.arena);
    builder.append(lists.layout === 'list' ? lists : flatten(lists, this.arena), order);
    return builder.finish();
  }
}
