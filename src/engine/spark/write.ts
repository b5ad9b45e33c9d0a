import { PlanframeError } from '../../planner/errors.js';
import { nextId } from '../../planner/expression.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { WriteResult, WriteSpec } from '../backend.js';
import { absolutePath, committed, detailOf } from './delta-log.js';
import { aliased, call, columnNamed } from './expressions.js';
import { optionTexts, writeOptions } from './format-options.js';
import type { Job } from './job.js';
import type { Message } from './messages.js';
import { dataSource } from './read-files.js';
import { Translator, aggregate, observationName, observed } from './relations.js';
import type { Runner } from './runner.js';
import { sqlText } from './sql-text.js';

const MODES = { error: 'SAVE_MODE_ERROR_IF_EXISTS', append: 'SAVE_MODE_APPEND', overwrite: 'SAVE_MODE_OVERWRITE' };
const ROW_COUNT = call('count', { literal: { integer: 1 } });

/** A write without its destination. Whatever cannot run on Spark is refused here, before any request. */
export function writeOperation(plan: LogicalPlan, spec: Omit<WriteSpec, 'path'>): Message {
  const { format, mode, partitionBy = [], replaceWhere } = spec;
  if (replaceWhere && mode !== 'overwrite') {
    throw new PlanframeError('INVALID_OPTION', "'replaceWhere' needs the mode 'overwrite'.");
  }
  return {
    input: new Translator().named(plan),
    source: format,
    mode: MODES[mode],
    partitioningColumns: partitionBy.map((position) => plan.output[position].name),
    options: optionTexts({
      ...writeOptions(format, spec.options),
      replaceWhere: replaceWhere && sqlText(replaceWhere),
    }),
  };
}

/** Spark reports nothing about the files that it writes, so they are listed. None is opened. */
async function folderSize(path: string, job: Job): Promise<{ files: number; bytes: number }> {
  const listing = dataSource('binaryFile', [path], { recursiveFileLookup: true });
  const totals = [aliased(ROW_COUNT, 'files'), aliased(call('sum', columnNamed('length')), 'bytes')];
  try {
    const [{ files, bytes }] = await job.rows<{ files: number; bytes: number | null }>(aggregate(listing, [], totals));
    return { files, bytes: bytes ?? 0 };
  } catch (error) {
    if (error instanceof PlanframeError && error.code === 'PATH_NOT_FOUND') return { files: 0, bytes: 0 };
    throw error;
  }
}

export async function writeFiles(runner: Runner, plan: LogicalPlan, spec: WriteSpec, job: Job): Promise<WriteResult> {
  const { path } = spec;
  const operation = writeOperation(plan, spec);
  const id = nextId();
  const input = observed(operation.input as Message, id, [aliased(ROW_COUNT, 'rows')]);
  const before = spec.mode === 'append' ? await folderSize(path, job) : { files: 0, bytes: 0 };
  const metrics = await runner.complete(plan, { command: { writeOperation: { ...operation, input, path } } }, job);
  const after = await folderSize(path, job);
  const rows = Number(metrics.findLast(({ name }) => name === observationName(id))?.values[0]?.long ?? 0);
  return { rows, files: after.files - before.files, bytes: after.bytes - before.bytes };
}

/** `target` is a path, or the quoted name of a new managed table. */
export async function writeDelta(
  runner: Runner,
  plan: LogicalPlan,
  operation: Message,
  target: { readonly path: string } | { readonly tableName: string },
  job: Job,
): Promise<WriteResult> {
  const place = 'path' in target ? target : { table: { ...target, saveMethod: 'TABLE_SAVE_METHOD_SAVE_AS_TABLE' } };
  const { version, metrics } = await committed(job, {}, async () => {
    await runner.complete(plan, { command: { writeOperation: { ...operation, ...place } } }, job);
    return 'path' in target ? absolutePath(target.path, job) : (await detailOf(target.tableName, job)).path;
  });
  const { numOutputRows = 0, numCopiedRows = 0, numFiles: files = 0, numOutputBytes: bytes = 0 } = metrics;
  return { rows: numOutputRows - numCopiedRows, files, bytes, version };
}
