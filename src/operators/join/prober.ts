import { referencedIds, type Attribute } from '../../planner/expression.js';
import type { JoinExec } from '../../planner/physical.js';
import { createPredicate, type Predicate } from '../kernels/predicate.js';
import { createProjection, type Projection } from '../kernels/projection.js';
import { zeroed } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { gather4, rowNumbers } from '../vectors/copy-loops.js';
import { allPresent, gatherColumns, gatherPresent } from '../vectors/gather.js';
import { constantVector } from '../vectors/values.js';
import { denseBatch, type Batch, type Vector } from '../vectors/vector.js';
import type { Matcher, Matches } from './matchers.js';
import {
  candidatePairs,
  flaggedRows,
  keepPairs,
  mark,
  markMatched,
  matchedPairs,
  withSkipped,
  type Pairs,
} from './pairs.js';

/** Where a column comes from. */
interface Origin {
  readonly column: Attribute;
  readonly built: boolean;
  readonly position: number;
}

/** Turns candidates into the rows of any type of join, whichever side is built and however candidates are found. */
export class Prober {
  private readonly keysOf: Projection;
  private readonly outputs: readonly Origin[];
  private readonly condition: { readonly origins: readonly Origin[]; readonly passes: Predicate } | undefined;
  /** Set for semi and anti joins: the side whose rows they give. */
  private readonly filters: 'probe' | 'build' | undefined;
  private readonly keepsProbe: boolean;
  private readonly buildMatched: Uint8Array | undefined;
  private readonly batchMemory: Arena;
  private readonly outputMemory: Arena;

  constructor(
    private readonly plan: JoinExec,
    buildSide: 'left' | 'right',
    private readonly build: Batch,
    private readonly matcher: Matcher,
    private readonly context: TaskContext,
    held: Arena,
  ) {
    const { type, condition } = plan;
    const probeSide = buildSide === 'left' ? 'right' : 'left';
    const origins = [buildSide, probeSide].flatMap((side) =>
      plan[side as 'left' | 'right'].output.map((column, position) => ({
        column,
        built: side === buildSide,
        position,
      })),
    );
    this.keysOf = createProjection(plan[`${probeSide}Keys`], plan[probeSide].output, context);
    this.outputs = plan.output.map(({ id }) => origins.find((origin) => origin.column.id === id)!);
    if (condition) {
      const read = referencedIds([condition]);
      const used = origins.filter((origin) => read.has(origin.column.id));
      this.condition = {
        origins: used,
        passes: createPredicate(
          condition,
          used.map((origin) => origin.column),
          context,
        ),
      };
    }
    if (type === 'semi' || type === 'anti') this.filters = buildSide === 'left' ? 'build' : 'probe';
    this.keepsProbe = type === 'full' || type === probeSide;
    if (type === 'full' || type === buildSide || this.filters === 'build')
      this.buildMatched = zeroed(held, Uint8Array, build.length);
    this.batchMemory = context.arena();
    this.outputMemory = context.arena();
  }

  /** It gives empty batches too, so that a long search can be cancelled. */
  *probe(batch: Batch): Iterable<Batch> {
    const memory = this.batchMemory;
    const matches = this.matcher(this.keysOf(batch, memory).columns, batch.length, memory);
    if (this.filters) yield* this.filter(batch, matches);
    else if ('only' in matches && !this.condition && !this.buildMatched) yield this.lookUp(batch, matches.only);
    else yield* this.combine(batch, matches);
    this.release();
  }

  /** The build rows that are given once every probe row has been seen. */
  *finish(): Iterable<Batch> {
    const { buildMatched, build, outputMemory: memory } = this;
    if (!buildMatched) return;
    for (let start = 0; start < build.length; start += this.context.batchRows) {
      const end = Math.min(build.length, start + this.context.batchRows);
      const rows = flaggedRows(buildMatched, start, end, this.plan.type === 'semi', memory);
      const columns = this.outputs.map(({ column, built, position }) =>
        built
          ? gatherPresent(build.columns[position], rows, memory)
          : constantVector(column.type, null, rows.length, memory),
      );
      yield denseBatch(rows.length, columns);
      memory.reset();
    }
  }

  release(): void {
    this.batchMemory.reset();
    this.outputMemory.reset();
  }

  private lookUp(batch: Batch, only: Int32Array): Batch {
    const all = { probe: rowNumbers(batch.length), build: only };
    if (this.keepsProbe || allPresent(only)) return this.rowsOf(this.outputs, batch, all, true);
    return this.rowsOf(this.outputs, batch, matchedPairs(only, this.batchMemory));
  }

  private *combine(batch: Batch, matches: Matches): Iterable<Batch> {
    let next = 0;
    for (let pairs of this.passingPairs(batch, matches)) {
      if (this.buildMatched) mark(this.buildMatched, pairs.build);
      if (this.keepsProbe && pairs.probe.length > 0) {
        pairs = withSkipped(pairs, next, this.outputMemory);
        next = pairs.probe.at(-1)! + 1;
      }
      yield this.rowsOf(this.outputs, batch, pairs);
    }
    if (!this.keepsProbe || next === batch.length) return;
    const build = this.outputMemory.array(Int32Array, batch.length - next).fill(-1);
    yield this.rowsOf(this.outputs, batch, { probe: rowNumbers(batch.length).subarray(next), build });
  }

  private *filter(batch: Batch, matches: Matches): Iterable<Batch> {
    const side = this.filters!;
    const memory = this.batchMemory;
    const flags = this.buildMatched ?? zeroed(memory, Uint8Array, batch.length);
    if (!this.condition) markMatched(matches, side, flags, memory);
    else {
      for (const pairs of this.passingPairs(batch, matches)) {
        mark(flags, pairs[side]);
        yield denseBatch(0, []);
      }
    }
    if (side === 'build') return;
    const selection = this.positionsOf(batch, flaggedRows(flags, 0, batch.length, this.plan.type === 'semi', memory));
    yield {
      length: selection.length,
      columns: this.outputs.map((origin) => batch.columns[origin.position]),
      selection,
    };
  }

  private *passingPairs(batch: Batch, matches: Matches): Iterable<Pairs> {
    const { condition, outputMemory } = this;
    for (const pairs of candidatePairs(matches, this.context.batchRows, this.batchMemory)) {
      outputMemory.reset();
      yield condition
        ? keepPairs(pairs, condition.passes(this.rowsOf(condition.origins, batch, pairs), outputMemory))
        : pairs;
    }
  }

  private positionsOf({ selection }: Batch, rows: Int32Array): Int32Array {
    if (!selection) return rows;
    const positions = this.outputMemory.array(Int32Array, rows.length);
    gather4(selection, rows, positions, 0);
    return positions;
  }

  /** `eachOnce` says that the pairs have every probe row once, so its columns can go on as they are. */
  private rowsOf(origins: readonly Origin[], batch: Batch, pairs: Pairs, eachOnce = false): Batch {
    const memory = this.outputMemory;
    const sources = origins.filter((origin) => origin.built).map((origin) => this.build.columns[origin.position]);
    const gathered = sources.length > 0 ? gatherColumns(sources, pairs.build, memory) : [];
    const positions = eachOnce ? batch.selection : this.positionsOf(batch, pairs.probe);
    const probed = (column: Vector): Vector => (positions ? gatherPresent(column, positions, memory) : column);
    const columns = origins.map(({ built, position }) => (built ? gathered.shift()! : probed(batch.columns[position])));
    return denseBatch(pairs.probe.length, columns);
  }
}
