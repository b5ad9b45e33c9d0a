import { addExact, divideExact, rescale } from '../../planner/decimal.js';
import type { AggregateCall } from '../../planner/expression.js';
import { scaleOf } from '../../planner/functions/conversion.js';
import type { Exact } from '../../planner/values.js';
import { inResultType } from '../aggregate/sums.js';
import type { Arena } from '../memory/arena.js';
import { readDecimal, readInt64 } from '../vectors/exact.js';
import { isValid, type FixedVector, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import { withRoom, type Fold } from './sliding.js';

/** `sum` and `avg` of int64 or decimals. Only a result can overflow, never a sum on the way to it. */
export class ExactSum implements Fold {
  private counts: Float64Array = new Float64Array(0);
  private readonly sums: Exact[] = [];
  private readonly isDecimal: boolean;
  private arg!: FixedVector;
  private out!: ColumnWriter;
  private length = 0;

  constructor(private readonly call: AggregateCall) {
    this.isDecimal = call.args[0].type.kind === 'decimal';
  }

  begin([arg]: readonly Vector[], count: number, memory: Arena): void {
    this.arg = arg as FixedVector;
    this.out = new ColumnWriter(this.call.type, count, memory);
    this.length = count;
  }

  reserve(slots: number): void {
    this.counts = withRoom(this.counts, slots);
    while (this.sums.length < slots) this.sums.push(0);
  }

  clear(slot: number): void {
    this.counts[slot] = 0;
    this.sums[slot] = 0;
  }

  load(slot: number, row: number): void {
    const { validity, values } = this.arg;
    if (!isValid(validity, row)) return this.clear(slot);
    this.counts[slot] = 1;
    this.sums[slot] = this.isDecimal ? readDecimal(values, row) : readInt64(values, row);
  }

  merge(target: number, earlier: number, later: number): void {
    this.counts[target] = this.counts[earlier] + this.counts[later];
    this.sums[target] = addExact(this.sums[earlier], this.sums[later]);
  }

  emit(slot: number, index: number): void {
    const count = this.counts[slot];
    if (count === 0) return this.out.writeNull(index);
    const sum = this.sums[slot];
    const { call, out } = this;
    if (call.name === 'sum') out.write(index, inResultType(call, sum));
    else if (call.type.kind !== 'decimal') out.values[index] = Number(sum) / count;
    else {
      const mean = divideExact(rescale(sum, scaleOf(call.args[0].type), call.type.scale), count);
      out.write(index, inResultType(call, mean));
    }
  }

  finish(): Vector {
    return this.out.finish(this.length);
  }
}
