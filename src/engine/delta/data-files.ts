import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import type { WriteJob } from '../../operators/formats/write-job.js';
import { PlanframeError } from '../../planner/errors.js';
import { nextId, passThrough } from '../../planner/expression.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import type { Value } from '../../planner/values.js';
import type { Action, QueryRunner } from '../backend.js';
import { removeLitter, syncFolder } from '../disk.js';
import type { AddFile } from './actions.js';
import { writePartitionValues } from './partition-values.js';
import { encodePath, localPath } from './paths.js';
import { countOf, sum } from './plans.js';
import { notNullRules, type RowRule } from './row-rules.js';
import { writtenSchema, type Layout } from './schema.js';
import { writeStatistics } from './statistics.js';

export interface NewFiles {
  readonly adds: readonly AddFile[];
  readonly rows: number;
}

export const NO_FILES: NewFiles = { adds: [], rows: 0 };

/** Their folders stay, as another writer may be about to use them. */
export function discardFiles(root: string, files: readonly Pick<AddFile, 'path'>[]): void {
  for (const file of files) removeLitter(localPath(root, file.path));
}

/** The writer syncs each file. Their names, and those of new partition folders, must be on disk too. */
function syncFolders(root: string, paths: readonly string[]): void {
  const folders = new Set(paths.map(dirname));
  for (const folder of folders) folders.add(dirname(folder));
  for (const folder of folders) syncFolder(join(root, folder));
}

/**
 * Writes `plan`, which has the table's columns, as files that no version refers to yet. Rows are checked as they pass,
 * so the query runs once; if any breaks a rule, the files are deleted.
 */
export async function writeDataFiles(
  runner: QueryRunner,
  { root, layout }: { readonly root: string; readonly layout: Layout },
  plan: LogicalPlan,
  action: Action,
  options: { readonly rules?: readonly RowRule[]; readonly maxRowsPerFile?: number } = {},
): Promise<NewFiles> {
  const rules = [...notNullRules(layout.fields, plan.output), ...(options.rules ?? [])];
  const observationId = nextId();
  const aggregates = rules.map((rule) => countOf(rule.broken));
  const metrics = aggregates.map(({ column }) => passThrough(column));
  const checked =
    rules.length === 0 ? plan : logical({ kind: 'observe', child: plan, observationId, aggregates, metrics });
  let offenders: readonly Value[] = [];
  const onObserved: Action['onObserved'] = (id, values) => {
    if (id === observationId) offenders = values;
    else action.onObserved?.(id, values);
  };
  const job: WriteJob = {
    format: 'parquet',
    options: {},
    directory: root,
    jobId: randomUUID(),
    schema: writtenSchema(layout),
    partitionBy: layout.partitionBy,
    maxRowsPerFile: options.maxRowsPerFile,
  };
  const files = await runner.writeFiles(checked, job, { ...action, onObserved });
  try {
    const broken = files.length === 0 ? -1 : rules.findIndex((_, index) => offenders[index] !== 0);
    if (broken >= 0) {
      const rows = offenders[broken] === 1 ? '1 row' : `${offenders[broken]} rows`;
      throw new PlanframeError(
        'CONSTRAINT_VIOLATION',
        `Nothing was written to the Delta table at ${root}: ${rows} would ${rules[broken].complaint}.`,
      );
    }
    syncFolders(
      root,
      files.map((file) => file.path),
    );
    const modificationTime = Date.now();
    const adds = files.map((file) => ({
      path: encodePath(file.path),
      partitionValues: writePartitionValues(file.partitionValues, layout),
      size: file.bytes,
      modificationTime,
      dataChange: true,
      stats: writeStatistics(file, layout),
    }));
    return { adds, rows: sum(files.map((file) => file.rows)) };
  } catch (error) {
    discardFiles(
      root,
      files.map((file) => ({ path: encodePath(file.path) })),
    );
    throw error;
  }
}
