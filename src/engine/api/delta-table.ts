import { positionOf } from '../../planner/analyzer/names.js';
import { aliased, relationOf, type Relation } from '../../planner/analyzer/relation.js';
import { standaloneCondition } from '../../planner/analyzer/table-change.js';
import { PlanframeError } from '../../planner/errors.js';
import type { Expr } from '../../planner/expression.js';
import type { LogicalPlan, Scan } from '../../planner/logical.js';
import { checkOptionNames } from '../../planner/options.js';
import { scanOf } from '../../planner/tree.js';
import type { Action, ActionOptions } from '../backend.js';
import type { ChangeResult, DeltaTableBackend, HistoryEntry, TableVersion, VacuumOptions } from '../table-backend.js';
import { assignments, parseValues, type NewValues } from './assignments.js';
import { badArgument, checkOptions, checkText, checkWhole, splitOptions } from './checks.js';
import { Column } from './column.js';
import { ACTION_RULES, type Context } from './context.js';
import { DataFrame, relationOfFrame } from './data-frame.js';
import type { TableAction } from './history.js';
import { parseOn, type JoinOn } from './join-arguments.js';
import { MergeBuilder, resolveMerge } from './merge-builder.js';
import { CONDITION, NAMES } from './option-rules.js';

export interface OptimizeOptions extends ActionOptions {
  /** Compacts only the partitions for which this holds. It may read only partition columns. */
  readonly where?: Column;
  /** Clusters rows by these columns, so that filters on any of them skip more files. */
  readonly zorderBy?: string | readonly string[];
  /** About how large the new files are, in bytes. Default 64 MiB. */
  readonly targetFileSize?: number;
}

const BYTES = {
  expected: 'a positive number of bytes',
  accepts: (value: unknown) => typeof value === 'number' && value >= 1,
};

function conditionOver(table: Relation, condition: Column | undefined, owner: string): Expr | null {
  if (condition === undefined) return null;
  if (!CONDITION.accepts(condition)) throw badArgument(owner, CONDITION.expected, condition);
  return standaloneCondition(table, condition.syntax, owner);
}

/** A Delta table, from `session.deltaTable()`. Each operation works on its latest version, and is one commit. */
export class DeltaTable {
  /** @internal */
  constructor(
    private readonly context: Context,
    private readonly table: DeltaTableBackend,
    private readonly qualifier = 'target',
  ) {}

  /** The name that qualifies its columns in a merge. By default that is `target`. */
  alias(name: string): DeltaTable {
    return new DeltaTable(this.context, this.table, checkText('alias', 'a name', name));
  }

  /** Its latest version. */
  async toDF(options?: ActionOptions): Promise<DataFrame> {
    const source = await this.table.latest(this.context.action('toDF', options));
    return new DataFrame(this.context, relationOf(scanOf(source)));
  }

  /** Its commits, newest first. */
  async history(limit?: number, options?: ActionOptions): Promise<HistoryEntry[]> {
    if (limit !== undefined) checkWhole('history', limit, 0);
    return this.table.history(limit, this.context.action('history', options));
  }

  /**
   * Starts a merge of `source` into the table, on columns' names or a condition. Conditions and values name the two
   * sides' columns as `target.id` and `source.id`, unless they have aliases.
   */
  merge<R>(source: DataFrame<R>, on: JoinOn): MergeBuilder {
    const start = { source: relationOfFrame('merge', source), on: parseOn('merge', on), clauses: [] };
    return new MergeBuilder(start, (draft, options) =>
      this.change('merge', options, draft.source.plan, (scan, table, action) =>
        this.table.merge(scan, resolveMerge(table, draft), action),
      ),
    );
  }

  /** Deletes the rows for which `condition` holds, or all of them. */
  delete(condition?: Column, options: ActionOptions = {}): Promise<ChangeResult> {
    return this.change('delete', options, null, (scan, table, action) =>
      this.table.delete(scan, conditionOver(table, condition, 'delete'), action),
    );
  }

  /** Sets columns in the rows for which `condition` holds, or in all of them. */
  update(condition: Column, set: NewValues, options?: ActionOptions): Promise<ChangeResult>;
  update(set: NewValues, options?: ActionOptions): Promise<ChangeResult>;
  async update(...args: readonly unknown[]): Promise<ChangeResult> {
    const [condition, set, options = {}] = args[0] instanceof Column ? args : [undefined, ...args];
    const values = parseValues('update', set);
    return this.change('update', options as ActionOptions, null, (scan, table, action) => {
      const where = conditionOver(table, condition as Column | undefined, 'update');
      return this.table.update(scan, where, assignments('update', values, scan.output, table), action);
    });
  }

  /** Compacts small files into large ones. The rows stay the same. */
  async optimize(options: OptimizeOptions = {}): Promise<ChangeResult> {
    const rules = { ...ACTION_RULES, where: CONDITION, zorderBy: NAMES, targetFileSize: BYTES };
    const { where, zorderBy = [], targetFileSize, ...others } = checkOptions('optimize', options, rules);
    return this.change('optimize', others, null, (scan, table, action) => {
      const columns = [zorderBy].flat().map((name) => positionOf(scan.output, name, 'the table'));
      return this.table.optimize(scan, conditionOver(table, where, 'optimize'), columns, action, targetFileSize);
    });
  }

  /** Deletes the files that no version of the last `retainHours` needs, and gives their paths. */
  async vacuum(options: VacuumOptions & ActionOptions = {}): Promise<{ readonly files: readonly string[] }> {
    const [own, others] = splitOptions('vacuum', options, ACTION_RULES);
    return this.table.vacuum(others, this.context.action('vacuum', own));
  }

  /** Commits a new version with the rows of an earlier one. */
  async restore(options: TableVersion & ActionOptions): Promise<ChangeResult> {
    const [own, to] = splitOptions('restore', options, ACTION_RULES);
    checkOptionNames('restore', to, ['version', 'timestamp']);
    if (Object.keys(to).length !== 1) {
      throw new PlanframeError('INVALID_OPTION', 'restore takes either { version } or { timestamp }.');
    }
    return this.table.restore(to as TableVersion, this.context.action('restore', own));
  }

  private async change(
    name: TableAction,
    options: ActionOptions,
    source: LogicalPlan | null,
    apply: (scan: Scan, table: Relation, action: Action) => Promise<ChangeResult>,
  ): Promise<ChangeResult> {
    const scan = scanOf(await this.table.latest(this.context.action(name, options)));
    const run = this.context.start(name, source ?? scan, options);
    const result = await apply(scan, aliased(relationOf(scan), this.qualifier), run.action);
    run.finish(result.rowsInserted + result.rowsUpdated + result.rowsDeleted);
    return result;
  }
}
