/* What a write may do to the path that it is aimed at. */

import { readdirSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { loadFormat } from '../../operators/formats/registry.js';
import type { WriteJob } from '../../operators/formats/write-job.js';
import { storedFields } from '../../operators/write.js';
import { PlanframeError } from '../../planner/errors.js';
import { formatType, type Field } from '../../planner/types.js';
import type { WriteSpec } from '../backend.js';
import { dataFilesAmong, formatOfName } from './data-files.js';
import { isHidden, refuseDeltaTable, visibleFiles } from './list.js';
import { describePartitioning, partitionKeys } from './partitions.js';

export type Found = 'nothing' | 'file' | 'folder';

/** What writers and desktops leave beside data files. It goes when they go. */
const MARKER = /^(_SUCCESS|_metadata|_common_metadata|_(started|committed)_\d+|\.DS_Store|\..+\.crc)$/;

function exists(message: string): PlanframeError {
  return new PlanframeError('PATH_ALREADY_EXISTS', message);
}

/** The entries of a folder that an overwrite takes away. Other hidden ones, such as `.gitignore`, stay. */
export function replacedEntries(folder: string): string[] {
  return readdirSync(folder).filter((name) => !isHidden(name) || MARKER.test(name));
}

/** The first thing in `folder` that is not a `part-…` file, a marker or a partition folder of such. */
function strangerIn(folder: string, mayHide: boolean): string | undefined {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const { name } = entry;
    const path = join(folder, name);
    if (entry.isFile() && (MARKER.test(name) || (name.startsWith('part-') && formatOfName(name)))) continue;
    if (mayHide && isHidden(name) && !MARKER.test(name)) continue;
    const stranger = entry.isDirectory() && name.includes('=') ? strangerIn(path, false) : path;
    if (stranger) return stranger;
  }
  return undefined;
}

/** Refuses a write that the mode forbids, or that would delete what is not a write's output. */
export function checkTarget(path: string, mode: WriteSpec['mode'], singleFile: boolean): Found {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) refuseDeltaTable(path, 'Write to it with write.delta, or choose another path.');
  if (!stats) return 'nothing';
  if (!stats.isFile() && !stats.isDirectory()) throw exists(`${path} is a pipe or a device, not a file or a folder.`);
  const empty = stats.isDirectory() && !singleFile && replacedEntries(path).length === 0;
  if (mode === 'error' && !empty) {
    const modes = stats.isFile() || singleFile ? '' : ", or { mode: 'append' } to add to it";
    throw exists(`${path} already exists. Pass { mode: 'overwrite' } to replace it${modes}.`);
  }
  if (mode === 'append' && (stats.isFile() || singleFile)) {
    throw exists(`Cannot append to ${path}: appending adds files to a folder, so it does not work with a single file.`);
  }
  if (stats.isFile()) return 'file';
  const stranger = mode === 'overwrite' && strangerIn(path, !singleFile);
  if (!stranger) return 'folder';
  throw exists(
    `Will not overwrite ${path}: it holds ${relative(path, stranger)}, which is not a part-… file of an earlier write. Move that away, or write to a folder of its own.`,
  );
}

/** Text files keep no types, and only CSV goes by the order of its columns. */
function describeColumns(fields: readonly Field[], { format, options }: WriteJob): string {
  if (options.header === false) return `${fields.length} columns`;
  const typed = format === 'parquet' || format === 'arrow';
  const columns = fields.map(({ name, type }) => (typed ? `${name} ${formatType(type)}` : name));
  return `the columns (${(format === 'csv' ? columns : columns.sort()).join(', ')})`;
}

/** Refuses to add files to a folder whose files have another format, other partitions or other columns. */
export async function checkAppend(folder: string, job: WriteJob, timeZone: string): Promise<void> {
  const refusal = (reason: string): PlanframeError =>
    new PlanframeError('SCHEMA_MISMATCH', `Cannot append to ${folder}: ${reason}.`);
  const visible = visibleFiles(folder);
  const files = dataFilesAmong(visible, job.format);
  if (files.length === 0) {
    const other = visible.map((file) => formatOfName(file.path)).find(Boolean);
    if (other) throw refusal(`it holds ${other} files, not ${job.format} files`);
    return;
  }
  const sample = files.find((file) => file.bytes > 0) ?? files[0];
  const had = describePartitioning(partitionKeys(sample));
  const has = describePartitioning(job.partitionBy.map((column) => job.schema[column].name));
  if (had !== has) throw refusal(`it is ${had}, but this write is ${has}`);
  if (sample.bytes === 0) return;

  const { header = true, delimiter } = job.options;
  const options = job.format === 'csv' ? { header, delimiter, inferTypes: false } : {};
  const format = await loadFormat(job.format);
  const { schema } = await format.inspect([{ ...sample, constants: [] }], options, { timeZone });
  const [before, now] = [schema, storedFields(job)].map((fields) => describeColumns(fields, job));
  if (schema.length > 0 && before !== now) throw refusal(`its files have ${before}, but this write has ${now}`);
}
