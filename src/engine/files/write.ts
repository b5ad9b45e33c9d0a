import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileError } from '../../operators/formats/file-error.js';
import { loadFormat } from '../../operators/formats/registry.js';
import type { WriteJob, WrittenFile } from '../../operators/formats/write-job.js';
import { Arena } from '../../operators/memory/arena.js';
import { createBudget, releaseHolder } from '../../operators/memory/pool.js';
import { storedFields, writeEmptyFile } from '../../operators/write.js';
import { PlanframeError } from '../../planner/errors.js';
import { nextId } from '../../planner/expression.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import type { FileFormatName } from '../../planner/source.js';
import { formatType, isNested, type Field } from '../../planner/types.js';
import type { Action, QueryRunner, WriteResult, WriteSpec } from '../backend.js';
import { Staging } from './staging.js';
import { checkAppend, checkTarget, replacedEntries, type Found } from './target.js';

/** What every file writer takes, besides its format's own options. */
export interface FileWriteOptions {
  /** Writes one file at the path, with the rows in order, in place of a folder of files. */
  readonly singleFile?: boolean;
}

function checkColumns(schema: readonly Field[], partitionBy: readonly number[]): void {
  const names = new Set<string>();
  for (const { name } of schema) {
    if (names.has(name)) {
      const message = `Cannot write two columns named '${name}'. Rename or drop one of them.`;
      throw new PlanframeError('COLUMN_ALREADY_EXISTS', message);
    }
    names.add(name);
  }
  for (const [index, column] of partitionBy.entries()) {
    const { name, type } = schema[column];
    if (isNested(type) || type.kind === 'binary') {
      const message = `Cannot partition by '${name}': a folder's name cannot hold a ${formatType(type)}.`;
      throw new PlanframeError('DATATYPE_MISMATCH', message);
    }
    if (name === '' || partitionBy.indexOf(column) !== index) {
      throw new PlanframeError('INVALID_OPTION', `'partitionBy' cannot have '${name}': each needs a name of its own.`);
    }
  }
  if (partitionBy.length === schema.length) {
    throw new PlanframeError('INVALID_ARGUMENT', "A write needs at least one column that is not in 'partitionBy'.");
  }
}

function targetOf({ path, format }: WriteSpec): string {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw new PlanframeError(
      'INVALID_ARGUMENT',
      `write.${format} needs a path, but was given ${JSON.stringify(path)}.`,
    );
  }
  if (/^\w{2,}:\/\//.test(path)) {
    throw new PlanframeError('UNSUPPORTED_FEATURE', `Cannot write ${path}: only paths on this machine can be written.`);
  }
  // Through a symbolic link, it is what the link points to that changes.
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

async function writeSchemaOnly(job: WriteJob, timeZone: string): Promise<WrittenFile[]> {
  // Negative, and so no query's.
  const holder = -nextId();
  const budget = createBudget(Infinity);
  try {
    return await writeEmptyFile(job, { batchRows: 1, timeZone, arena: () => new Arena(holder, budget) });
  } finally {
    releaseHolder(holder, budget);
  }
}

/** Moves a folder of new files into place. A folder that is there stays, as it may be a mount or someone's cwd. */
function publishFolder(
  staging: Staging,
  files: readonly WrittenFile[],
  target: string,
  found: Found,
  overwrite: boolean,
): void {
  if (found !== 'folder') {
    if (found === 'file') staging.setAside(target);
    staging.move(staging.directory, target);
  } else if (overwrite) {
    for (const name of replacedEntries(target)) staging.setAside(join(target, name));
    for (const name of replacedEntries(staging.directory))
      staging.move(join(staging.directory, name), join(target, name));
  } else {
    for (const { path } of files) staging.move(join(staging.directory, path), join(target, path));
  }
}

/** Writes a query's rows as files. Nothing at the path changes until the whole query has succeeded. */
export async function writeFiles(
  runner: QueryRunner,
  plan: LogicalPlan,
  spec: WriteSpec,
  action: Action,
): Promise<WriteResult> {
  const { mode, partitionBy = [] } = spec;
  const { timeZone } = action.settings;
  const format = spec.format as FileFormatName;
  const { singleFile = false, ...options } = spec.options;
  if (typeof singleFile !== 'boolean' || (singleFile && partitionBy.length > 0)) {
    const message = `write.${format}: 'singleFile' must be true or false, and cannot go with 'partitionBy'.`;
    throw new PlanframeError('INVALID_OPTION', message);
  }
  const schema = plan.output.map(({ name, type }) => ({ name, type }));
  checkColumns(schema, partitionBy);
  (await loadFormat(format)).checkWrite(storedFields({ schema, partitionBy }), options);

  const target = targetOf(spec);
  const jobId = randomBytes(8).toString('hex');
  let staging: Staging | undefined;
  try {
    const before = checkTarget(target, mode, singleFile);
    staging = new Staging(before === 'folder' && !singleFile ? target : dirname(target), jobId);
    const job: WriteJob = { format, options, directory: staging.directory, jobId, schema, partitionBy };
    if (mode === 'append' && before === 'folder') await checkAppend(target, job, timeZone);
    staging.open();
    const query = singleFile ? logical({ kind: 'coalesce', child: plan, partitions: 1 }) : plan;
    let files = await runner.writeFiles(query, job, action);
    if (files.length === 0) files = await writeSchemaOnly(job, timeZone);

    // Another writer may have got there while the query ran.
    if (mode === 'append' && before !== 'folder' && checkTarget(target, mode, singleFile) === 'folder') {
      await checkAppend(target, job, timeZone);
    }
    if (action.signal?.aborted) {
      throw new PlanframeError('CANCELLED', 'The write was cancelled.', { cause: action.signal.reason });
    }
    const found = checkTarget(target, mode, singleFile);
    if (singleFile) {
      if (found === 'folder') staging.setAside(target);
      staging.move(join(staging.directory, files[0].path), target);
    } else {
      publishFolder(staging, files, target, found, mode === 'overwrite');
    }
    staging.commit();
    const total = (key: 'rows' | 'bytes'): number => files.reduce((sum, file) => sum + file[key], 0);
    return { rows: total('rows'), files: files.length, bytes: total('bytes') };
  } catch (error) {
    staging?.rollBack();
    if (staging && error instanceof PlanframeError && error.message.includes(staging.directory)) {
      // The staging folder is gone, and was never the user's concern.
      const message = error.message.replaceAll(staging.directory, () => target);
      throw new PlanframeError(error.code, message, { cause: error.cause });
    }
    throw error instanceof Error && 'syscall' in error ? fileError(error, 'write', target) : error;
  }
}
