import { FLOAT64, INT64 } from '../../planner/types.js';
import type { NumberArray } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { writeInt64 } from '../vectors/exact.js';
import { isValid, type FixedVector, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import { withRoom, type Fold } from './sliding.js';

/** A fold whose state is three doubles, the first being the count of rows that are not null. */
abstract class FloatFold implements Fold {
  protected states: Float64Array = new Float64Array(0);
  protected values!: NumberArray;
  protected validity: Uint8Array | null = null;
  protected out!: ColumnWriter;
  private count = 0;

  constructor(private readonly resultType = FLOAT64) {}

  begin([arg]: readonly Vector[], count: number, memory: Arena): void {
    this.values = (arg as FixedVector | undefined)?.values as NumberArray;
    this.validity = arg?.validity ?? null;
    this.out = new ColumnWriter(this.resultType, count, memory);
    this.count = count;
  }

  reserve(slots: number): void {
    this.states = withRoom(this.states, 3 * slots);
  }

  clear(slot: number): void {
    this.set(slot, 0, 0, 0);
  }

  load(slot: number, row: number): void {
    if (isValid(this.validity, row)) this.set(slot, 1, this.values[row], 0);
    else this.set(slot, 0, 0, 0);
  }

  abstract merge(target: number, earlier: number, later: number): void;
  abstract emit(slot: number, index: number): void;

  finish(): Vector {
    return this.out.finish(this.count);
  }

  protected set(slot: number, count: number, second: number, third: number): void {
    const { states } = this;
    states[3 * slot] = count;
    states[3 * slot + 1] = second;
    states[3 * slot + 2] = third;
  }
}

/** `sum` and `avg`. The state is the count, the sum, and the sum's rounding error. */
export class FloatSum extends FloatFold {
  constructor(private readonly mean: boolean) {
    super();
  }

  merge(target: number, earlier: number, later: number): void {
    const { states } = this;
    const a = 3 * earlier;
    const b = 3 * later;
    const sum = states[a + 1] + states[b + 1];
    const fromLater = sum - states[a + 1];
    const lost = states[a + 1] - (sum - fromLater) + (states[b + 1] - fromLater);
    this.set(target, states[a] + states[b], sum, states[a + 2] + states[b + 2] + lost);
  }

  emit(slot: number, index: number): void {
    const { states } = this;
    const count = states[3 * slot];
    if (count === 0) return this.out.writeNull(index);
    const error = states[3 * slot + 2];
    const sum = states[3 * slot + 1] + (Number.isFinite(error) ? error : 0);
    this.out.values[index] = this.mean ? sum / count : sum;
  }
}

/** `variance` and `stddev`. The state is the count, the mean, and the sum of squared distances from it. */
export class Spread extends FloatFold {
  constructor(private readonly root: boolean) {
    super();
  }

  merge(target: number, earlier: number, later: number): void {
    const { states } = this;
    const a = 3 * earlier;
    const b = 3 * later;
    if (states[a] === 0 || states[b] === 0) {
      const only = states[a] === 0 ? b : a;
      return this.set(target, states[only], states[only + 1], states[only + 2]);
    }
    const count = states[a] + states[b];
    const gap = states[b + 1] - states[a + 1];
    const step = (gap * states[b]) / count;
    const squares = Number.isFinite(gap) ? states[a + 2] + states[b + 2] + gap * step * states[a] : NaN;
    this.set(target, count, states[a + 1] + step, squares);
  }

  emit(slot: number, index: number): void {
    const count = this.states[3 * slot];
    if (count < 2) return this.out.writeNull(index);
    const variance = this.states[3 * slot + 2] / (count - 1);
    this.out.values[index] = this.root ? Math.sqrt(variance) : variance;
  }
}

/** `count`, of a column of any type or of rows. */
export class Count extends FloatFold {
  constructor() {
    super(INT64);
  }

  override load(slot: number, row: number): void {
    this.states[3 * slot] = +isValid(this.validity, row);
  }

  merge(target: number, earlier: number, later: number): void {
    this.states[3 * target] = this.states[3 * earlier] + this.states[3 * later];
  }

  emit(slot: number, index: number): void {
    writeInt64(this.out.values, index, this.states[3 * slot]);
  }
}
