import type { Attribute, Expr, SortKey } from '../../planner/expression.js';
import type { DataType } from '../../planner/types.js';
import { createProjection } from '../kernels/projection.js';
import type { Batches, TaskContext } from '../task-context.js';
import { densify } from '../vectors/gather.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import type { Direction } from './compare.js';

/** An operator's input, with a further column for each expression that it needs and that is not a column already. */
export class KeyedInput {
  readonly columns: readonly Attribute[];
  readonly types: readonly DataType[];
  private readonly computed: readonly Expr[];

  constructor(
    private readonly source: readonly Attribute[],
    exprs: readonly Expr[],
  ) {
    this.computed = [...new Set(exprs.filter((expr) => expr.kind !== 'column'))];
    // `nextId` on a worker could give an id that the plan already uses.
    const added = this.computed.map(({ type }, index): Attribute => ({ kind: 'column', id: ~index, name: '', type }));
    this.columns = [...source, ...added];
    this.types = this.columns.map((column) => column.type);
  }

  /** Where columns of the input, or expressions given to the constructor, are found. */
  positions(exprs: readonly Expr[]): number[] {
    return exprs.map((expr) =>
      expr.kind === 'column'
        ? this.source.findIndex((column) => column.id === expr.id)
        : this.source.length + this.computed.indexOf(expr),
    );
  }

  ordering(keys: readonly SortKey[]): Ordering {
    return { types: this.types, keys: this.positions(keys.map((key) => key.expr)), directions: keys };
  }

  extend(input: Batches, context: TaskContext): Batches {
    return this.computed.length === 0 ? input : this.withComputed(input, context);
  }

  private async *withComputed(input: Batches, context: TaskContext): Batches {
    const project = createProjection(this.computed, this.source, context);
    const memory = context.arena();
    try {
      for await (const batch of input) {
        memory.reset();
        const dense = densify(batch, memory);
        yield denseBatch(dense.length, [...dense.columns, ...project(dense, memory).columns]);
      }
    } finally {
      memory.reset();
    }
  }
}

/** How batches with columns of these `types` are ordered: by the columns at `keys`. */
export interface Ordering {
  readonly types: readonly DataType[];
  readonly keys: readonly number[];
  readonly directions: readonly Direction[];
}

export function columnsAt(batch: Batch, positions: readonly number[]): Vector[] {
  return positions.map((position) => batch.columns[position]);
}

export function narrowBatch(batch: Batch, positions: readonly number[]): Batch {
  return { length: batch.length, columns: columnsAt(batch, positions), selection: batch.selection };
}
