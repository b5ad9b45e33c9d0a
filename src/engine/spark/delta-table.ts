import type { Expr } from '../../planner/expression.js';
import type { Scan } from '../../planner/logical.js';
import type { Source } from '../../planner/source.js';
import { checkOptions } from '../api/checks.js';
import type { Action } from '../backend.js';
import { checkTravel } from '../delta/history.js';
import { VACUUM_RULES } from '../delta/vacuum.js';
import type { Assignment, ChangeResult, DeltaTableBackend, HistoryEntry } from '../table-backend.js';
import type { MergeClause, MergeSpec, TableVersion, VacuumOptions } from '../table-backend.js';
import type { Connection } from './connection.js';
import { committed, historyOf, readDelta, sql, tableAt, versionAt } from './delta-log.js';
import type { Expressions } from './expressions.js';
import type { Job } from './job.js';
import type { Expression } from './messages.js';
import { Names } from './names.js';
import { Translator, project } from './relations.js';
import type { Runner } from './runner.js';
import type { SparkSettings } from './settings.js';
import { sqlText } from './sql-text.js';

const DELTA = 'spark.databricks.delta';

function where(condition: Expr | null): string {
  return condition ? ` WHERE ${sqlText(condition)}` : '';
}

function mergeAction(clause: MergeClause, target: Scan, to: Expressions): Expression {
  const set = clause.kind === 'delete' ? [] : clause.set;
  return {
    mergeAction: {
      actionType: `ACTION_TYPE_${clause.kind.toUpperCase()}`,
      condition: clause.condition && to.translate(clause.condition),
      assignments: set.map(({ column, value }) => ({
        key: to.translate(target.output[column]),
        value: to.translate(value),
      })),
    },
  };
}

/** Each of Delta's operations has its own names for these. */
function changeResult({ version, metrics: m }: Pick<HistoryEntry, 'version' | 'metrics'>): ChangeResult {
  return {
    version,
    rowsInserted: m.numTargetRowsInserted ?? 0,
    rowsUpdated: m.numTargetRowsUpdated ?? m.numUpdatedRows ?? 0,
    rowsDeleted: m.numTargetRowsDeleted ?? m.numDeletedRows ?? 0,
    filesAdded: m.numTargetFilesAdded ?? m.numAddedFiles ?? m.numRestoredFiles ?? 0,
    filesRemoved: m.numTargetFilesRemoved ?? m.numRemovedFiles ?? 0,
  };
}

/** A Delta table that the server changes. Connect has a message for merge; the other operations go as SQL. */
export class SparkDeltaTable implements DeltaTableBackend {
  private readonly table: string;

  constructor(
    private readonly connection: Connection,
    private readonly runner: Runner,
    private readonly path: string,
  ) {
    this.table = tableAt(path);
  }

  latest(action: Action): Promise<Source> {
    return this.connection.run(action, (job) => readDelta({ format: 'delta', paths: [this.path], options: {} }, job));
  }

  history(limit: number | undefined, action: Action): Promise<HistoryEntry[]> {
    return this.connection.run(action, (job) => historyOf(this.path, limit, job));
  }

  delete(_target: Scan, condition: Expr | null, action: Action): Promise<ChangeResult> {
    return this.command(`DELETE FROM ${this.table}${where(condition)}`, {}, action);
  }

  update(target: Scan, condition: Expr | null, set: readonly Assignment[], action: Action): Promise<ChangeResult> {
    const values = set.map(({ column, value }) => `${sqlText(target.output[column])} = ${sqlText(value)}`);
    return this.command(`UPDATE ${this.table} SET ${values.join(', ')}${where(condition)}`, {}, action);
  }

  merge(target: Scan, { source, condition, clauses }: MergeSpec, action: Action): Promise<ChangeResult> {
    const translator = new Translator(new Names(target.output));
    const actions = (matched: boolean): Expression[] =>
      clauses
        .filter(({ kind }) => (kind !== 'insert') === matched)
        .map((clause) => mergeAction(clause, target, translator.expressions));
    const mergeIntoTableCommand = {
      targetTableName: this.table,
      sourceTablePlan: translator.relation(source),
      mergeCondition: translator.expressions.translate(condition),
      matchActions: actions(true),
      notMatchedActions: actions(false),
    };
    return this.change({}, action, (job) => this.runner.complete(source, { command: { mergeIntoTableCommand } }, job));
  }

  optimize(
    target: Scan,
    filter: Expr | null,
    zorderBy: readonly number[],
    action: Action,
    size?: number,
  ): Promise<ChangeResult> {
    const columns = zorderBy.map((position) => sqlText(target.output[position]));
    const zorder = columns.length > 0 ? ` ZORDER BY (${columns.join(', ')})` : '';
    const settings: SparkSettings = size
      ? {
          [`${DELTA}.optimize.maxFileSize`]: `${Math.ceil(size)}`,
          [`${DELTA}.optimize.minFileSize`]: `${Math.ceil(size / 2)}`,
        }
      : {};
    return this.command(`OPTIMIZE ${this.table}${where(filter)}${zorder}`, settings, action);
  }

  async restore(to: TableVersion, action: Action): Promise<ChangeResult> {
    const { version, time = NaN } = checkTravel(to, action.settings.timeZone);
    const found = version ?? (await this.connection.run(action, (job) => versionAt(this.path, time, job)));
    return this.command(`RESTORE TABLE ${this.table} TO VERSION AS OF ${found}`, {}, action);
  }

  /** Only a dry run tells which files go. */
  async vacuum(options: VacuumOptions, action: Action): Promise<{ readonly files: readonly string[] }> {
    const { retainHours, dryRun, force = false } = checkOptions('vacuum', options, VACUUM_RULES);
    const hours = retainHours === undefined ? '' : ` RETAIN ${Math.ceil(Math.min(retainHours, 1e9))} HOURS`;
    const command = `VACUUM ${this.table}${hours}`;
    const settings = { [`${DELTA}.retentionDurationCheck.enabled`]: `${!force}` };
    return this.connection.run(action, (job) =>
      job.exclusively(settings, async () => {
        const listed = await job.rows<{ path: string }>(sql(`${command} DRY RUN`));
        if (!dryRun && listed.length > 0) await job.rows(sql(command), true);
        return { files: listed.map(({ path }) => path.replace(/^file:\/+/, '/')).sort() };
      }),
    );
  }

  /** Its own rows are left out: they are of types that differ from one command and release to the next. */
  private command(query: string, settings: SparkSettings, action: Action): Promise<ChangeResult> {
    return this.change(settings, action, (job) => job.rows(project(sql(query), []), true));
  }

  private change(settings: SparkSettings, action: Action, work: (job: Job) => Promise<unknown>): Promise<ChangeResult> {
    return this.connection.run(action, async (job) =>
      changeResult(await committed(job, settings, () => work(job).then(() => this.path))),
    );
  }
}
