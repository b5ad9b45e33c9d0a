import type { ExpandExec, ExplodeExec, FilterExec, ProjectExec, SampleExec } from '../planner/physical.js';
import { perTask } from './kernels/per-task.js';
import { createPredicate } from './kernels/predicate.js';
import { createProjection } from './kernels/projection.js';
import { Random } from './kernels/random.js';
import { candidatePairs } from './join/pairs.js';
import type { Arena } from './memory/arena.js';
import type { Batches, TaskContext } from './task-context.js';
import { gatherPresent } from './vectors/gather.js';
import { denseBatch, isValid, type Batch, type DictionaryVector, type ListVector } from './vectors/vector.js';

// The operators that hold nothing from one batch to the next.

export async function* mapBatches(
  input: Batches,
  context: TaskContext,
  change: (batch: Batch, memory: Arena) => Batch | Promise<Batch>,
): Batches {
  const memory = context.arena();
  try {
    for await (const batch of input) {
      yield change(batch, memory);
      memory.reset();
    }
  } finally {
    memory.reset();
  }
}

function select({ columns, length }: Batch, rows: Int32Array, before: Int32Array | null): Batch {
  return { length: rows.length, columns, selection: rows.length === length ? before : rows };
}

export function filter(plan: FilterExec, input: Batches, context: TaskContext): Batches {
  const passes = perTask(context, plan, () => createPredicate(plan.condition, plan.child.output, context));
  return mapBatches(input, context, (batch, memory) => select(batch, passes(batch, memory), batch.selection));
}

export function project(plan: ProjectExec, input: Batches, context: TaskContext): Batches {
  const exprs = plan.items.map((item) => item.expr);
  const { output } = plan.child;
  if (exprs.every((expr) => expr.kind === 'column')) {
    const positions = exprs.map(({ id }) => output.findIndex((column) => column.id === id));
    return mapBatches(input, context, ({ length, columns, selection }) => ({
      length,
      columns: positions.map((position) => columns[position]),
      selection,
    }));
  }
  return mapBatches(
    input,
    context,
    perTask(context, plan, () => createProjection(exprs, output, context)),
  );
}

export async function* expand(plan: ExpandExec, input: Batches, context: TaskContext): Batches {
  const copies = plan.copies.map((exprs) => createProjection(exprs, plan.child.output, context));
  const memory = context.arena();
  try {
    for await (const batch of input) {
      for (const copy of copies) {
        yield copy(batch, memory);
        memory.reset();
      }
    }
  } finally {
    memory.reset();
  }
}

/** Draws the gap to the next kept row, so a small sample costs little. */
export function sample(plan: SampleExec, input: Batches, context: TaskContext): Batches {
  const state = perTask(context, plan, () => {
    const random = new Random(plan.seed, context.taskIndex);
    const gap = (): number =>
      plan.fraction === 0 ? Infinity : Math.floor(Math.log1p(-random.next()) / Math.log1p(-plan.fraction));
    return { gap, next: gap() };
  });
  return mapBatches(input, context, (batch, memory) => {
    const rows = memory.array(Int32Array, batch.length);
    let count = 0;
    for (; state.next < batch.length; state.next += 1 + state.gap()) {
      rows[count++] = batch.selection ? batch.selection[state.next] : state.next;
    }
    state.next -= batch.length;
    return select(batch, rows.subarray(0, count), batch.selection);
  });
}

export async function* explode(plan: ExplodeExec, input: Batches, context: TaskContext): Batches {
  const kept = plan.output.filter((column) => column.id !== plan.element.id);
  const evaluate = createProjection([plan.list, ...kept], plan.child.output, context);
  const [batchMemory, outputMemory] = [context.arena(), context.arena()];
  try {
    for await (const batch of input) {
      const [column, ...others] = evaluate(batch, batchMemory).columns as [
        ListVector | DictionaryVector,
        ...Batch['columns'],
      ];
      const { offsets, child } = (column.layout === 'list' ? column : column.entries) as ListVector;
      const [from, to] = [batchMemory.array(Int32Array, batch.length), batchMemory.array(Int32Array, batch.length)];
      for (let row = 0; row < batch.length; row++) {
        const present = isValid(column.validity, row);
        const entry = column.layout === 'list' ? row : column.codes[row];
        from[row] = present ? offsets[entry] : 0;
        to[row] = present ? offsets[entry + 1] : 0;
      }
      for (const { probe: rows, build: elements } of candidatePairs(
        { from, to, rows: null },
        context.batchRows,
        batchMemory,
      )) {
        const columns = plan.output.map((output) =>
          output.id === plan.element.id
            ? gatherPresent(child, elements, outputMemory)
            : gatherPresent(others[kept.indexOf(output)], rows, outputMemory),
        );
        yield denseBatch(rows.length, columns);
        outputMemory.reset();
      }
      batchMemory.reset();
    }
  } finally {
    batchMemory.reset();
    outputMemory.reset();
  }
}
