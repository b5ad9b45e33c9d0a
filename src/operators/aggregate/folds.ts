import { stateType } from '../../planner/aggregate-state.js';
import type { AggregateCall, Attribute } from '../../planner/expression.js';
import type { AggregateItem } from '../../planner/physical.js';
import type { DataType } from '../../planner/types.js';
import type { Groups } from '../hashing/runs.js';
import { Code } from '../kernels/code.js';
import { Kernel } from '../kernels/kernel.js';
import { store } from '../kernels/store.js';
import { TextBuffer } from '../kernels/text-buffer.js';
import { tightLoop } from '../kernels/tight-loop.js';
import type { Allocator } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import type { Accumulator } from './accumulator.js';
import { moments } from './moments.js';
import { byPosition, extreme, extremeBy } from './picks.js';
import { StateLayout, type Fold, type Overflow } from './state-layout.js';
import { avg, count, sum } from './sums.js';

/** The aggregates whose state has a fixed size. */
export const FOLDS: ReadonlyMap<string, (call: AggregateCall, layout: StateLayout) => Fold> = new Map(
  Object.entries({
    count,
    sum,
    avg,
    min: extreme,
    max: extreme,
    minBy: extremeBy,
    maxBy: extremeBy,
    first: byPosition,
    last: byPosition,
    variance: moments,
    stddev: moments,
    corr: moments,
  }),
);

const BYTES_PER_MAP_ENTRY = 80;
const NO_NUMBERS = new Float64Array(0);

const startEmpty = tightLoop<[numbers: Float64Array, at: number]>('numbers at#', 'numbers[at + i] = -0;');

/** Runs several aggregates, and their arguments, in one generated loop over one row of state a group. */
export class Folds implements Accumulator {
  private readonly arena: Arena;
  private readonly stride: number;
  private readonly overflow: Overflow;
  private readonly updater: Kernel;
  private readonly readers = new Map<boolean, Kernel>();
  private numbers: Float64Array = NO_NUMBERS;
  private groupCount = 0;

  constructor(
    private readonly items: readonly AggregateItem[],
    input: readonly Attribute[],
    private readonly context: TaskContext,
  ) {
    const measured = new StateLayout(new Code(), '', '', 0);
    this.foldsIn(measured);
    this.stride = measured.numbers;
    this.arena = context.arena();
    this.overflow = {
      maps: Array.from({ length: measured.objects }, () => new Map()),
      texts: new TextBuffer(this.arena),
    };
    const exprs = items.flatMap((item) => (item.state ? [item.state] : item.expr.args));
    this.updater = new Kernel(exprs, input, context, (translator, eachRow) => {
      const layout = this.layoutOf(translator.code, `${translator.code.setup('X[2]')}[i]`, false);
      const folds = this.foldsIn(layout);
      eachRow(() =>
        folds.forEach((fold, index) => {
          const { state, expr } = items[index];
          if (state) fold.merge(translator.term(state));
          else fold.update(expr.args.map((arg) => translator.term(arg)));
        }),
      );
      layout.save();
    });
  }

  get bytes(): number {
    return this.overflow.maps.reduce((total, map) => total + map.size * BYTES_PER_MAP_ENTRY, this.arena.bytes);
  }

  update(batch: Batch, { ids, runs }: Groups, groupCount: number): void {
    this.makeRoom(groupCount);
    this.updater.run(batch, [this.numbers, this.overflow, ids], runs);
  }

  output(start: number, end: number, final: boolean, memory: Allocator): Vector[] {
    this.makeRoom(end);
    const types = this.items.map(({ expr }) => (final ? expr.type : stateType(expr)));
    const writers = types.map((type) => new ColumnWriter(type, end - start, memory));
    if (!this.readers.has(final)) this.readers.set(final, this.reader(types, final));
    this.readers.get(final)!.run(denseBatch(end - start, []), [this.numbers, this.overflow, start, writers]);
    return writers.map((writer) => writer.finish(end - start));
  }

  reset(): void {
    this.arena.reset();
    this.numbers = NO_NUMBERS;
    this.groupCount = 0;
    this.overflow.texts = new TextBuffer(this.arena);
    for (const map of this.overflow.maps) map.clear();
  }

  private makeRoom(groupCount: number): void {
    if (groupCount <= this.groupCount) return;
    this.numbers = this.arena.grow(this.numbers, groupCount * this.stride);
    startEmpty((groupCount - this.groupCount) * this.stride, this.numbers, this.groupCount * this.stride);
    this.groupCount = groupCount;
  }

  private foldsIn(layout: StateLayout): Fold[] {
    return this.items.map(({ expr }) => FOLDS.get(expr.name)!(expr, layout));
  }

  private layoutOf(code: Code, groupCode: string, isSettled: boolean): StateLayout {
    const group = code.constant(groupCode);
    return new StateLayout(code, group, code.constant(`Math.imul(${group}, ${this.stride})`), this.stride, isSettled);
  }

  private reader(types: readonly DataType[], final: boolean): Kernel {
    return new Kernel([], [], this.context, ({ code }) =>
      this.foldsIn(this.layoutOf(code, `${code.setup('X[2] | 0')} + i`, true)).forEach((fold, index) =>
        store(code, types[index], `X[3][${index}]`, final ? fold.result() : fold.state()),
      ),
    );
  }
}
