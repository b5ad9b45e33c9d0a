import { addExact, divideExact, fitsPrecision, formatDecimal, rescale } from '../../planner/decimal.js';
import { PlanframeError } from '../../planner/errors.js';
import { formatExpr } from '../../planner/explain/expression-text.js';
import type { AggregateCall } from '../../planner/expression.js';
import { fitsBits } from '../../planner/integers.js';
import { formatType } from '../../planner/types.js';
import type { Exact } from '../../planner/values.js';
import type { Arena } from '../memory/arena.js';
import { readDecimal, readInt64 } from '../vectors/exact.js';
import { isValid, type FixedVector, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import { withRoom, type Fold } from './sliding.js';

/** `sum` and `avg` of int64 or decimals. Only a result can overflow, never a sum on the way to it. */
export class ExactSum implements Fold {
  private counts: Float64Array = new Float64Array(0);
  private readonly sums: Exact[] = [];
  private readonly scale: number;
  private readonly isDecimal: boolean;
  private arg!: FixedVector;
  private out!: ColumnWriter;
  private length = 0;

  constructor(private readonly call: AggregateCall) {
    const { type } = call.args[0];
    this.isDecimal = type.kind === 'decimal';
    this.scale = type.kind === 'decimal' ? type.scale : 0;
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
    const { name, type } = this.call;
    if (type.kind === 'decimal') {
      const result = name === 'sum' ? sum : divideExact(rescale(sum, this.scale, type.scale), count);
      if (!fitsPrecision(result, type.precision)) this.overflow(formatDecimal(result, type.scale));
      this.out.write(index, result);
    } else if (name === 'sum') {
      if (!fitsBits(sum, 64)) this.overflow(String(sum));
      this.out.write(index, sum);
    } else this.out.values[index] = Number(sum) / count;
  }

  finish(): Vector {
    return this.out.finish(this.length);
  }

  private overflow(result: string): never {
    const message = `${formatExpr(this.call)} failed: ${result} does not fit ${formatType(this.call.type)}.`;
    throw new PlanframeError('ARITHMETIC_OVERFLOW', message);
  }
}
