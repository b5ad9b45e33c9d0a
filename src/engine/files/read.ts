import { fileError } from '../../operators/formats/file-error.js';
import { loadFormat } from '../../operators/formats/registry.js';
import { PlanframeError } from '../../planner/errors.js';
import type { FileFormatName, FileSource } from '../../planner/source.js';
import { STRING, type Field } from '../../planner/types.js';
import type { Action, ReadSpec } from '../backend.js';
import { listFiles } from './list.js';
import { discoverPartitions } from './partitions.js';

/** What every file reader takes, besides its format's own options. */
export interface FileReadOptions {
  /** Adds a string column of this name, with the absolute path of each row's file. */
  readonly fileNameColumn?: string;
}

/** A constant column costs about a dictionary code or a number a row. */
const CONSTANT_BYTES = 8;

/** A constant column takes the place of a stored one of its name, or else its place in a given schema, or comes last. */
function withConstants(stored: readonly Field[], constants: readonly Field[], given: readonly Field[] = []): Field[] {
  const schema = stored.map((field) => constants.find(({ name }) => name === field.name) ?? field);
  for (const [position, field] of given.entries()) {
    const constant = constants.find(({ name }) => name === field.name);
    if (constant && !schema.includes(constant)) schema.splice(position, 0, constant);
  }
  return [...schema, ...constants.filter((constant) => !schema.includes(constant))];
}

/** Finds the files of a read and their schema. It reads no more of them than the format needs for that. */
export async function readFiles(spec: ReadSpec, action: Action): Promise<FileSource> {
  const name = spec.format as FileFormatName;
  const { timeZone } = action.settings;
  const { fileNameColumn, ...options } = spec.options;
  if (fileNameColumn !== undefined && (typeof fileNameColumn !== 'string' || fileNameColumn === '')) {
    throw new PlanframeError('INVALID_OPTION', `read.${name}: 'fileNameColumn' must be a name for the new column.`);
  }
  const [listed, format] = await Promise.all([listFiles(spec.paths, name), loadFormat(name)]);
  const partitions = discoverPartitions(listed, spec.schema, timeZone);
  const constants = partitions.map((partition) => partition.field);
  if (fileNameColumn) constants.push({ name: fileNameColumn, type: STRING });
  const files = listed.map(({ path, bytes }, index) => {
    const values = partitions.map((partition) => partition.values[index]);
    return { path, bytes, constants: fileNameColumn ? [...values, path] : values };
  });

  const label = spec.paths.join(', ');
  const given = spec.schema?.filter((field) => !constants.some((constant) => constant.name === field.name));
  const found = await format.inspect(files, options, { schema: given, timeZone }).catch((error: unknown) => {
    throw fileError(error, 'read', (error as NodeJS.ErrnoException | undefined)?.path ?? label);
  });
  if ([...found.schema, ...constants.slice(0, partitions.length)].some((field) => field.name === fileNameColumn)) {
    const message = `${label} already has a column '${fileNameColumn}'. Give 'fileNameColumn' another name.`;
    throw new PlanframeError('COLUMN_ALREADY_EXISTS', message);
  }
  const schema = withConstants(found.schema, constants, spec.schema);
  return {
    kind: 'files',
    format: name,
    label,
    schema,
    files: found.files,
    constantColumns: constants.map((constant) => schema.indexOf(constant)),
    settings: found.settings,
    rows: found.rows,
    bytes: found.bytes + found.rows * constants.length * CONSTANT_BYTES,
  };
}
