import type { Attribute, Expr } from '../../planner/expression.js';
import type { Allocator } from '../memory/allocator.js';
import type { TaskContext } from '../task-context.js';
import { gatherPresent } from '../vectors/gather.js';
import { constantVector } from '../vectors/values.js';
import { denseBatch, structVector, type Batch, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';
import { Kernel } from './kernel.js';
import { store } from './store.js';

export type Projection = (batch: Batch, memory: Allocator) => Batch;

type Column = (batch: Batch, computed: readonly Vector[], memory: Allocator) => Vector;

/** Expressions to a loop. V8 does not optimize a function that is too long. */
const MOST_PER_KERNEL = 24;

/** How to make the column of `expr`. What needs a loop is added to `computed`; the rest shares the input's memory. */
function columnOf(expr: Expr, input: readonly Attribute[], computed: Expr[]): Column {
  if (expr.kind === 'literal') return (batch, _, memory) => constantVector(expr.type, expr.value, batch.length, memory);
  if (expr.kind === 'column') {
    const position = input.findIndex((column) => column.id === expr.id);
    return ({ columns, selection }, _, memory) =>
      selection ? gatherPresent(columns[position], selection, memory) : columns[position];
  }
  if (expr.kind === 'call' && expr.name === 'struct') {
    const fields = expr.args.filter((_, index) => index % 2 === 1).map((arg) => columnOf(arg, input, computed));
    return (batch, vectors, memory) => {
      const children = fields.map((field) => field(batch, vectors, memory));
      return structVector(expr.type, batch.length, null, children);
    };
  }
  const index = computed.push(expr) - 1;
  return (_, vectors) => vectors[index];
}

/** Evaluates `exprs` on the rows that count, into a dense batch. It may share memory with its input. */
export function createProjection(
  exprs: readonly Expr[],
  input: readonly Attribute[],
  context: TaskContext,
): Projection {
  const computed: Expr[] = [];
  const columns = exprs.map((expr) => columnOf(expr, input, computed));
  const kernels: Kernel[] = [];
  for (let first = 0; first < computed.length; first += MOST_PER_KERNEL) {
    const part = computed.slice(first, first + MOST_PER_KERNEL);
    kernels.push(
      new Kernel(part, input, context, (translator) =>
        part.forEach((expr, index) => store(translator.code, expr.type, `X[${first + index}]`, translator.term(expr))),
      ),
    );
  }
  return (batch, memory) => {
    const writers = computed.map((expr) => new ColumnWriter(expr.type, batch.length, memory));
    for (const kernel of kernels) kernel.run(batch, writers);
    const vectors = writers.map((writer) => writer.finish(batch.length));
    return denseBatch(
      batch.length,
      columns.map((column) => column(batch, vectors, memory)),
    );
  };
}
