import type { Attribute, Literal } from '../../planner/expression.js';
import type { AggregateItem } from '../../planner/physical.js';
import { BINARY, isWide } from '../../planner/types.js';
import { toExact, type Value } from '../../planner/values.js';
import { hashRows } from '../hashing/hash.js';
import { groupOfEachRow, type Groups } from '../hashing/runs.js';
import { createProjection, type Projection } from '../kernels/projection.js';
import type { Allocator } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { readValue, vectorFromValues } from '../vectors/values.js';
import { isValid, type Batch, type Vector } from '../vectors/vector.js';
import type { Accumulator } from './accumulator.js';
import { DistinctSketch } from './sketches/distinct.js';
import { QuantileSketch } from './sketches/quantile.js';

type Sketch = DistinctSketch | QuantileSketch;

/** Sketches whose size is looked at to estimate that of all. */
const SIZE_SAMPLE = 32;

/** The approximate aggregates: a sketch for each group that has a value. */
export class Sketcher implements Accumulator {
  private readonly scratch: Arena;
  private readonly argument: Projection;
  private readonly counts: boolean;
  private sketches: (Sketch | undefined)[] = [];

  constructor(
    private readonly item: AggregateItem,
    input: readonly Attribute[],
    context: TaskContext,
  ) {
    this.scratch = context.arena();
    this.argument = createProjection([item.state ?? item.expr.args[0]], input, context);
    this.counts = item.expr.name === 'approxCountDistinct';
  }

  get bytes(): number {
    const { sketches } = this;
    const step = Math.ceil(sketches.length / SIZE_SAMPLE);
    let bytes = 0;
    for (let group = 0; group < sketches.length; group += step) bytes += step * (sketches[group]?.byteSize ?? 0);
    return bytes;
  }

  update(batch: Batch, batchGroups: Groups, groupCount: number): void {
    const { sketches } = this;
    const groups = groupOfEachRow(batchGroups, this.scratch);
    while (sketches.length < groupCount) sketches.push(undefined);
    const [column] = this.argument(batch, this.scratch).columns;
    const hashes = this.counts && !this.item.state ? hashRows([column], column.length, this.scratch) : null;
    for (let row = 0; row < column.length; row++) {
      if (!isValid(column.validity, row)) continue;
      const sketch = (sketches[groups[row]] ??= this.counts ? new DistinctSketch() : new QuantileSketch());
      if (this.item.state) sketch.merge(readValue(column, row) as Uint8Array);
      else sketch.add(hashes ? hashes[row] : Number(readValue(column, row)));
    }
    this.scratch.reset();
  }

  output(start: number, end: number, final: boolean, memory: Allocator): Vector[] {
    const values = Array.from({ length: end - start }, (_, row) => {
      const sketch = this.sketches[start + row];
      return final ? this.resultOf(sketch) : (sketch?.toBytes() ?? null);
    });
    return [vectorFromValues(final ? this.item.expr.type : BINARY, values, memory)];
  }

  reset(): void {
    this.sketches = [];
  }

  private resultOf(sketch: Sketch | undefined): Value {
    if (!sketch) return this.counts ? 0 : null;
    if (sketch instanceof DistinctSketch) return Math.round(sketch.estimate());
    const { args, type } = this.item.expr;
    const value = sketch.quantile((args[1] as Literal).value as number);
    if (value === null || !isWide(type)) return value;
    // A type's greatest values round up, past its end, on their way through a float64.
    const most = (type.kind === 'decimal' ? 10n ** BigInt(type.precision) : 2n ** 63n) - 1n;
    const least = type.kind === 'decimal' ? -most : -most - 1n;
    const exact = BigInt(value);
    return toExact(exact > most ? most : exact < least ? least : exact);
  }
}
