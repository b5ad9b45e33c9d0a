import { parsePartitionFolder } from '../../operators/formats/partition-path.js';
import { missingColumn, statedFields } from '../../operators/formats/text/options.js';
import { PlanframeError } from '../../planner/errors.js';
import { INT64, STRING, type Field } from '../../planner/types.js';
import type { RemoteSource } from '../../planner/source.js';
import { TEXT, checkOptions } from '../api/checks.js';
import type { ReadSpec } from '../backend.js';
import { discoverPartitions } from '../files/partitions.js';
import { cannotRunRemotely } from './calls.js';
import { call, columnNamed, text } from './expressions.js';
import { optionTexts, readOptions, refuseArrowFiles, type SparkOptions } from './format-options.js';
import type { Job } from './job.js';
import type { Expression, Relation } from './messages.js';
import { project } from './relations.js';
import { fieldsFrom, schemaText } from './types.js';

/** Only the server knows a source's size. The advisor takes it to be too large to broadcast. */
const UNKNOWN_BYTES = 2 ** 36;

export function dataSource(
  format: string,
  paths: readonly string[],
  options: SparkOptions,
  schema?: readonly Field[],
): Relation {
  return {
    read: { dataSource: { format, paths, options: optionTexts(options), schema: schema && schemaText(schema) } },
  };
}

export async function schemaOf(root: Relation, job: Job): Promise<Field[]> {
  return fieldsFrom((await job.analyze({ schema: { plan: { root } } })).schema!.schema);
}

export function remoteSource(label: string, schema: readonly Field[], relation: Relation): RemoteSource {
  return { kind: 'remote', label, schema, relation, bytes: UNKNOWN_BYTES };
}

/** Spark gives a file's name as a URI. */
function filePath(): Expression {
  const uri = { unresolvedAttribute: { unparsedIdentifier: '_metadata.file_path' } };
  const path = call('regexp_replace', uri, text('^file:/+'), text('/'));
  return call('url_decode', call('replace', path, text('+'), text('%2B')));
}

/** Typed as the local engine types them. Spark would read the folder `zip=007` as the number 7. */
async function partitionColumns(root: Relation, columns: readonly Field[], job: Job): Promise<Field[]> {
  const { files } = (await job.analyze({ inputFiles: { plan: { root } } })).inputFiles!;
  const isColumn = (folder: string): boolean => columns.some(({ name }) => name === parsePartitionFolder(folder)?.key);
  const listed = files.map((path) => {
    const folders = path.split('/').slice(0, -1).map(decodeURIComponent);
    return { path, bytes: 0, folders: folders.slice(folders.findLastIndex((folder) => !isColumn(folder)) + 1) };
  });
  if (listed.length === 0) return [];
  return discoverPartitions(listed, undefined, job.action.settings.timeZone).map(({ field }) => field);
}

/** Spark must be told that files hold JSON arrays. Told so wrongly, it would read just the first object of a file. */
async function holdsJsonArrays(paths: readonly string[], job: Job): Promise<boolean> {
  const value = columnNamed('value');
  const isArray = call('rlike', value, text('^\\x{FEFF}?\\s*\\['));
  const anyWhere = async (input: Relation, condition: Expression): Promise<boolean> =>
    (await job.rows(first(project({ filter: { input, condition } }, [])))).length > 0;
  const lines = { filter: { input: dataSource('text', paths, {}), condition: call('rlike', value, text('\\S')) } };
  if (!(await anyWhere(first(lines), isArray))) return false;
  if (!(await anyWhere(dataSource('text', paths, { wholetext: true }), call('not', isArray)))) return true;
  throw cannotRunRemotely(`A read of both JSON arrays and JSON Lines, as in ${paths.join(', ')},`, 'Read them apart.');
}

function first(input: Relation): Relation {
  return { limit: { input, limit: 1 } };
}

function fieldNamed(fields: readonly Field[], name: string): Field | undefined {
  return fields.find((it) => it.name === name) ?? fields.find((it) => it.name.toLowerCase() === name.toLowerCase());
}

/** The files' columns as Spark finds them. Types that the user will state anyway are not inferred. */
async function foundColumns(
  { format, paths, schema, options }: ReadSpec,
  spark: SparkOptions,
  job: Job,
): Promise<Field[]> {
  const inferSchema = format === 'csv' ? !schema && options.inferTypes !== false : undefined;
  const root = dataSource(format, paths, { ...spark, inferSchema });
  const found = await schemaOf(root, job);
  const partitions = await partitionColumns(root, found, job);
  return found.map((field) => {
    const widened = format === 'csv' && field.type.kind === 'int32' ? { ...field, type: INT64 } : field;
    return partitions.find(({ name }) => name === field.name) ?? widened;
  });
}

/** The columns that Spark parses: for a CSV with a header, that is all of them, in the file's order. */
async function storedColumns(spec: ReadSpec, spark: SparkOptions, job: Job): Promise<readonly Field[]> {
  const stated = statedFields(spec.schema, spec.options);
  if (spec.schema && spark.header !== true) {
    await schemaOf(dataSource(spec.format, spec.paths, spark, spec.schema), job);
    return spec.schema;
  }
  const found = await foundColumns(spec, spark, job);
  const missing = stated.find(({ name }) => !fieldNamed(found, name));
  if (missing)
    throw missingColumn(
      spec.paths.join(', '),
      missing.name,
      found.map(({ name }) => name),
    );
  return found.map(({ name, type }) => ({ name, type: fieldNamed(stated, name)?.type ?? type }));
}

/** The schema goes with every later query, so that Spark does not infer it again. */
export async function readFiles(spec: ReadSpec, job: Job): Promise<RemoteSource> {
  const format = spec.format as 'parquet' | 'csv' | 'json' | 'arrow';
  if (format === 'arrow') refuseArrowFiles('read.arrow');
  const { fileNameColumn: given, ...options } = spec.options;
  const { fileNameColumn } = checkOptions(
    `read.${format}`,
    { fileNameColumn: given as string },
    { fileNameColumn: TEXT },
  );
  const own = readOptions(format, options);
  const spark = format === 'json' ? { ...own, multiLine: await holdsJsonArrays(spec.paths, job) } : own;
  const stored = await storedColumns(spec, spark, job);
  const label = spec.paths.join(', ');
  const schema = [...(spec.schema ?? stored)];
  const columns = schema.map(({ name }) => columnNamed(name));
  if (fileNameColumn !== undefined) {
    if (fieldNamed(schema, fileNameColumn)) {
      const message = `${label} already has a column '${fileNameColumn}'. Give 'fileNameColumn' another name.`;
      throw new PlanframeError('COLUMN_ALREADY_EXISTS', message);
    }
    schema.push({ name: fileNameColumn, type: STRING });
    columns.push(filePath());
  }
  return remoteSource(label, schema, project(dataSource(format, spec.paths, spark, stored), columns));
}
