/* What a Delta table's log says, as the server reads it. */

import { PlanframeError } from '../../planner/errors.js';
import { checkOptionNames } from '../../planner/options.js';
import type { RemoteSource } from '../../planner/source.js';
import type { ReadSpec } from '../backend.js';
import { checkTravel } from '../delta/history.js';
import type { HistoryEntry } from '../table-backend.js';
import { columnNamed } from './expressions.js';
import type { Job } from './job.js';
import type { Relation } from './messages.js';
import { dataSource, remoteSource, schemaOf } from './read-files.js';
import { project } from './relations.js';
import type { SparkSettings } from './settings.js';
import { quoteText } from './sql-text.js';
import { quoteName } from './types.js';

/** Delta sets it at each commit. It tells ours from those of other writers. */
const LAST_COMMIT = 'spark.databricks.delta.lastCommitVersionInSession';

interface HistoryRow {
  readonly version: number;
  readonly timestamp: Date;
  readonly operation: string | null;
  readonly operationParameters: Record<string, string | null> | null;
  readonly operationMetrics: Record<string, string> | null;
}

export function sql(query: string): Relation {
  return { sql: { query } };
}

/** `path` is absolute. */
export function tableAt(path: string): string {
  return `delta.${quoteName(path)}`;
}

/** `table` is SQL: a quoted name or path. */
export async function detailOf(table: string, job: Job): Promise<{ format: string | null; path: string }> {
  const detail = project(sql(`DESCRIBE DETAIL ${table}`), ['format', 'location'].map(columnNamed));
  const [{ format, location }] = await job.rows<{ format: string | null; location: string | null }>(detail);
  return { format, path: (location ?? '').replace(/^file:\/+/, '/') };
}

/** Delta's commands take only absolute paths, and it is the server that resolves a relative one. */
export async function absolutePath(path: string, job: Job): Promise<string> {
  return /^(\/|[a-z][\w+.-]*:\/)/i.test(path) ? path : (await detailOf(quoteText(path), job)).path;
}

export async function historyOf(path: string, limit: number | undefined, job: Job): Promise<HistoryEntry[]> {
  const most = limit === undefined || limit >= 2 ** 31 ? '' : ` LIMIT ${Math.max(1, limit)}`;
  const columns = ['version', 'timestamp', 'operation', 'operationParameters', 'operationMetrics'].map(columnNamed);
  const history = project(sql(`DESCRIBE HISTORY ${tableAt(path)}${most}`), columns);
  const rows = await job.rows<HistoryRow>(history).catch(async (error: unknown) => {
    // Only a read tells a missing folder from one that is not a table.
    if (error instanceof PlanframeError && error.code === 'INVALID_TABLE')
      await schemaOf(dataSource('delta', [path], {}), job);
    throw error;
  });
  return rows.slice(0, limit).map(({ version, timestamp, operation, operationParameters, operationMetrics }) => {
    const metrics = Object.entries(operationMetrics ?? {}).map(([name, value]) => [name, Number(value)] as const);
    return {
      version,
      timestamp,
      operation: operation ?? 'UNKNOWN',
      parameters: Object.fromEntries(Object.entries(operationParameters ?? {}).map(([name, it]) => [name, String(it)])),
      metrics: Object.fromEntries(metrics.filter(([, value]) => Number.isFinite(value))),
    };
  });
}

export async function versionAt(path: string, time: number, job: Job): Promise<number> {
  const commits = await historyOf(path, undefined, job);
  const found = commits.find(({ timestamp }) => timestamp.getTime() <= time);
  if (found && time <= Math.max(Date.now(), commits[0].timestamp.getTime())) return found.version;
  const reason = found ? 'which is in the future' : 'which is before its earliest commit';
  const message = `The Delta table at ${path} has no version at ${new Date(time).toISOString()}, ${reason}.`;
  throw new PlanframeError('VERSION_NOT_FOUND', message);
}

/** The source names its version, so that later commits do not change it. */
export async function readDelta({ paths, schema, options }: ReadSpec, job: Job): Promise<RemoteSource> {
  checkOptionNames('read.delta', options, ['version', 'timestamp']);
  if (paths.length !== 1 || schema) {
    throw new PlanframeError('INVALID_OPTION', "read.delta takes one table's path, and no schema.");
  }
  const { version, time } = checkTravel(options, job.action.settings.timeZone);
  const path = await absolutePath(paths[0], job);
  const versionAsOf =
    version ?? (time === undefined ? (await historyOf(path, 1, job))[0].version : await versionAt(path, time, job));
  const relation = dataSource('delta', [path], { versionAsOf });
  return remoteSource(paths[0], await schemaOf(relation, job), relation);
}

/**
 * Runs `change`, which gives the table's path, and finds what it committed. Without a commit, the metrics are empty and
 * the version is the table's latest.
 */
export async function committed(
  job: Job,
  settings: SparkSettings,
  change: () => Promise<string>,
): Promise<Pick<HistoryEntry, 'version' | 'metrics'>> {
  const [path, version] = await job.exclusively(settings, async () => {
    await job.clearSetting(LAST_COMMIT);
    return [await change(), Number((await job.setting(LAST_COMMIT)) ?? -1)] as const;
  });
  for (let limit = 1; ; limit *= 8) {
    const commits = await historyOf(path, limit, job);
    if (version < 0) return { version: commits[0].version, metrics: {} };
    const ours = commits.find((commit) => commit.version === version);
    if (ours || commits.length < limit) return ours ?? { version, metrics: {} };
  }
}
