import type { Expr } from '../../planner/expression.js';
import type { AggregateExec } from '../../planner/physical.js';
import { KeyTable } from '../hashing/key-table.js';
import { oneGroup } from '../hashing/runs.js';
import { perTask } from '../kernels/per-task.js';
import { createProjection, type Projection } from '../kernels/projection.js';
import type { Arena } from '../memory/arena.js';
import type { Batches, TaskContext } from '../task-context.js';
import { rowNumbers } from '../vectors/copy-loops.js';
import { constantVector } from '../vectors/values.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import { Accumulators } from './accumulators.js';

/** A partial aggregate hands its groups on at this size. Beyond it, most updates would miss the processor's cache. */
const MOST_PARTIAL_BYTES = 24 * 2 ** 20;
/** Values that are only being collected gain nothing from staying longer. */
const MOST_BYTES_PER_GROUP = 1024;
const MOST_COLLECTED_BYTES = 4 * 2 ** 20;
/** Where this many groups hold hardly more rows, rows are handed on ungrouped for a while. */
const GROUPS_TO_JUDGE = 131_072;
const LEAST_ROWS_PER_GROUP = 1.15;
const ROWS_TO_PASS = 32 * GROUPS_TO_JUDGE;

interface Kernels {
  readonly keys: readonly Expr[];
  /** Gives those that vary. */
  readonly keysOf: Projection;
  readonly accumulators: Accumulators;
}

const varies = (key: Expr): boolean => key.kind !== 'literal';

/** The groups of some of an aggregate's rows. A key that is a literal takes no part in finding them. */
class Grouper {
  private readonly table: KeyTable | undefined;
  private readonly memory: Arena;
  private rowsHeld = 0;
  private rowsToPass = 0;

  constructor(
    private readonly plan: AggregateExec,
    private readonly kernels: Kernels,
    private readonly context: TaskContext,
  ) {
    const types = kernels.keys.filter(varies).map((key) => key.type);
    this.table = types.length > 0 ? new KeyTable(types, context) : undefined;
    this.memory = context.arena();
  }

  private get groups(): number {
    return this.table?.size ?? 1;
  }

  *add(batch: Batch): Iterable<Batch> {
    const { table, memory } = this;
    const { keysOf, accumulators } = this.kernels;
    const { length } = batch;
    const keys = keysOf(batch, memory).columns;
    if (this.rowsToPass > 0) {
      this.rowsToPass -= length;
      accumulators.update(batch, { ids: rowNumbers(length), runs: null }, length);
      yield this.output(length, keys, accumulators.states(0, length, memory));
      accumulators.reset();
    } else {
      const groups = table ? table.groupsOf(keys, length, memory) : oneGroup(length);
      accumulators.update(batch, groups, this.groups);
      this.rowsHeld += length;
    }
    memory.reset();
    if (this.plan.mode === 'partial' && this.rowsHeld > 0 && this.isFull()) {
      yield* this.flush();
      table?.reset();
    }
  }

  *flush(): Iterable<Batch> {
    const { plan, memory } = this;
    const { accumulators } = this.kernels;
    const { batchRows } = this.context;
    const groups = plan.keys.length > 0 && this.rowsHeld === 0 ? 0 : this.groups;
    for (let start = 0; start < groups; start += batchRows) {
      const end = Math.min(groups, start + batchRows);
      const values =
        plan.mode === 'final' ? accumulators.results(start, end, memory) : accumulators.states(start, end, memory);
      yield this.output(end - start, this.table?.keys(start, end, memory) ?? [], values);
      memory.reset();
    }
    accumulators.reset();
    this.rowsHeld = 0;
  }

  release(): void {
    this.table?.release();
    this.kernels.accumulators.reset();
    this.memory.reset();
  }

  private output(length: number, varying: readonly Vector[], values: readonly Vector[]): Batch {
    let next = 0;
    const keys = this.kernels.keys.map((key) =>
      key.kind === 'literal' ? constantVector(key.type, key.value, length, this.memory) : varying[next++],
    );
    return denseBatch(length, [...keys, ...values]);
  }

  private isFull(): boolean {
    const { groups } = this;
    const bytes = (this.table?.bytes ?? 0) + this.kernels.accumulators.bytes;
    if (groups >= GROUPS_TO_JUDGE && this.rowsHeld < groups * LEAST_ROWS_PER_GROUP) this.rowsToPass = ROWS_TO_PASS;
    const collects = this.plan.aggregates.some(({ expr }) => expr.name === 'collectList');
    const mostBytes = collects && bytes > groups * MOST_BYTES_PER_GROUP ? MOST_COLLECTED_BYTES : MOST_PARTIAL_BYTES;
    return this.rowsToPass > 0 || bytes > mostBytes || this.context.mustSpill(bytes);
  }
}

/** The keys in each copy that an Expand gives. Copies share no group, and most of their keys are literals. */
function keysOfCopies({ keys, child }: AggregateExec): Expr[][] {
  if (child.kind !== 'expand') return [keys.map((key) => key.expr)];
  return child.copies.map((copy) =>
    keys.map(({ expr }) => {
      const source = expr.kind === 'column' ? copy[child.output.findIndex(({ id }) => id === expr.id)] : expr;
      return varies(source) ? expr : source;
    }),
  );
}

export async function* aggregate(plan: AggregateExec, input: Batches, context: TaskContext): Batches {
  const groupers = perTask(context, plan, () =>
    keysOfCopies(plan).map((keys) => ({
      keys,
      keysOf: createProjection(keys.filter(varies), plan.child.output, context),
      accumulators: new Accumulators(plan.aggregates, plan.child.output, context),
    })),
  ).map((kernels) => new Grouper(plan, kernels, context));
  // An Expand gives its copies in turn, a batch each.
  let turn = 0;
  try {
    for await (const batch of input) yield* groupers[turn++ % groupers.length].add(batch);
    for (const grouper of groupers) yield* grouper.flush();
  } finally {
    for (const grouper of groupers) grouper.release();
  }
}
