import type { Attribute } from '../../planner/expression.js';
import type { AggregateItem } from '../../planner/physical.js';
import type { Groups } from '../hashing/runs.js';
import type { Allocator } from '../memory/allocator.js';
import type { TaskContext } from '../task-context.js';
import type { Batch, Vector } from '../vectors/vector.js';
import type { Accumulator } from './accumulator.js';
import { Collector } from './collector.js';
import { FOLDS, Folds } from './folds.js';
import { Sketcher } from './sketcher.js';

/** Aggregates to a loop. V8 does not optimize a function that is too long. */
const MOST_PER_KERNEL = 16;

/** The state of a list of aggregates, for every group. */
export class Accumulators {
  private readonly parts: { readonly accumulator: Accumulator; readonly items: readonly AggregateItem[] }[] = [];

  constructor(
    private readonly items: readonly AggregateItem[],
    input: readonly Attribute[],
    context: TaskContext,
  ) {
    const folded = items.filter((item) => FOLDS.has(item.expr.name));
    for (let first = 0; first < folded.length; first += MOST_PER_KERNEL) {
      const some = folded.slice(first, first + MOST_PER_KERNEL);
      this.parts.push({ accumulator: new Folds(some, input, context), items: some });
    }
    for (const item of items.filter(({ expr }) => !FOLDS.has(expr.name))) {
      const Kind = item.expr.name.startsWith('approx') ? Sketcher : Collector;
      this.parts.push({ accumulator: new Kind(item, input, context), items: [item] });
    }
  }

  get bytes(): number {
    return this.parts.reduce((total, part) => total + part.accumulator.bytes, 0);
  }

  /** No update may follow an output without a `reset`. */
  update(batch: Batch, groups: Groups, groupCount: number): void {
    for (const { accumulator } of this.parts) accumulator.update(batch, groups, groupCount);
  }

  /** A column for each aggregate, valid until `reset`. */
  results(start: number, end: number, memory: Allocator): Vector[] {
    return this.output(start, end, true, memory);
  }

  states(start: number, end: number, memory: Allocator): Vector[] {
    return this.output(start, end, false, memory);
  }

  reset(): void {
    for (const { accumulator } of this.parts) accumulator.reset();
  }

  private output(start: number, end: number, final: boolean, memory: Allocator): Vector[] {
    const columns: Vector[] = [];
    for (const { accumulator, items } of this.parts) {
      const vectors = accumulator.output(start, end, final, memory);
      items.forEach((item, index) => (columns[this.items.indexOf(item)] = vectors[index]));
    }
    return columns;
  }
}
