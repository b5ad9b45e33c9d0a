import { renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { FormatContext, ReadRequest } from '../../operators/formats/format.js';
import { loadFormat } from '../../operators/formats/registry.js';
import { heap } from '../../operators/memory/allocator.js';
import { Arena } from '../../operators/memory/arena.js';
import { createBudget } from '../../operators/memory/pool.js';
import { readValues, vectorFromValues } from '../../operators/vectors/values.js';
import { denseBatch } from '../../operators/vectors/vector.js';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { newAttribute } from '../../planner/expression.js';
import { removeLitter, temporaryPath } from '../disk.js';
import type { LogAction } from './actions.js';
import { V1_COLUMNS, V2_COLUMNS, fromJson, toJson } from './checkpoint-schema.js';
import { LOG_FOLDER, checkAction, logPath, readActions, type Checkpoint } from './log.js';
import { localPath } from './paths.js';
import { writerFeatures } from './protocol.js';
import { fileRetentionMs } from './retention.js';
import type { Snapshot } from './snapshot.js';

const BATCH_ROWS = 8192;
/** Holds pool memory for no query, so the end of a query never takes it back. */
const LOG_HOLDER = -(2 ** 31);

async function withContext<T>(work: (context: FormatContext) => Promise<T>): Promise<T> {
  const budget = createBudget(Infinity);
  const arenas: Arena[] = [];
  const arena = (): Arena => arenas[arenas.push(new Arena(LOG_HOLDER, budget)) - 1];
  try {
    return await work({ batchRows: BATCH_ROWS, timeZone: 'UTC', arena });
  } finally {
    for (const used of arenas) used.reset();
  }
}

async function readParquetActions(path: string): Promise<LogAction[]> {
  const parquet = await loadFormat('parquet');
  const found = await parquet.inspect([{ path, bytes: statSync(path).size, constants: [] }], {}, { timeZone: 'UTC' });
  const fields = V2_COLUMNS.filter(({ name }) => found.schema.some((field) => field.name === name));
  const attributes = fields.map(({ name, type }) => newAttribute(name, type));
  const request: ReadRequest = { fields, attributes, filters: [], settings: found.settings, timeZone: 'UTC' };
  const actions: LogAction[] = [];
  for (const split of await parquet.split(found.files[0], request)) {
    await withContext(async (context) => {
      for await (const batch of parquet.read(split, request, context)) {
        fields.forEach(({ name, type }, column) => {
          for (const value of readValues(batch.columns[column])) {
            if (value !== null) actions.push(checkAction({ [name]: toJson(value, type) }));
          }
        });
      }
    });
  }
  return actions;
}

/** The actions of a checkpoint of any kind, with those of its sidecar files. */
export async function readCheckpoint(root: string, { paths }: Checkpoint): Promise<LogAction[]> {
  const parts: LogAction[][] = [];
  const pending = [...paths];
  for (const [index, path] of pending.entries()) {
    try {
      parts.push(path.endsWith('.json') ? readActions(path) : await readParquetActions(path));
    } catch (cause) {
      throw new PlanframeError('INVALID_TABLE', `Cannot read the Delta checkpoint ${path}: ${messageOf(cause)}`, {
        cause,
      });
    }
    if (index >= paths.length) continue;
    for (const { sidecar } of parts[index]) {
      if (sidecar) pending.push(localPath(join(root, LOG_FOLDER, '_sidecars'), sidecar.path));
    }
  }
  return parts.flat();
}

function stateOf(snapshot: Snapshot): LogAction[] {
  const { metadata } = snapshot.layout;
  const expiry = Date.now() - fileRetentionMs(metadata);
  const tombstones = [...snapshot.tombstones.values()].filter((file) => (file.deletionTimestamp ?? 0) > expiry);
  return [
    { protocol: snapshot.protocol },
    { metaData: metadata },
    ...snapshot.carried.values(),
    ...[...snapshot.files.values()].map((file) => ({ add: { ...file, dataChange: false } })),
    ...tombstones.map((file) => ({ remove: { ...file, dataChange: false } })),
  ];
}

async function replaceFile(path: string, write: (temporary: string) => Promise<void> | void): Promise<void> {
  const temporary = temporaryPath(path);
  try {
    await write(temporary);
    renameSync(temporary, path);
  } finally {
    removeLitter(temporary);
  }
}

/** Writes a single-file checkpoint, and points `_last_checkpoint` at it for the readers that want that. */
export async function writeCheckpoint(snapshot: Snapshot): Promise<void> {
  const { root, version } = snapshot;
  const isV2 = writerFeatures(snapshot.protocol).includes('v2Checkpoint');
  const fields = isV2 ? V2_COLUMNS : V1_COLUMNS;
  const actions = stateOf(snapshot);
  if (isV2) actions.push({ checkpointMetadata: { version } });
  const parquet = await loadFormat('parquet');
  const path = logPath(root, version, 'checkpoint.parquet');
  await replaceFile(path, (temporary) =>
    withContext(async (context) => {
      const writer = await parquet.createWriter(temporary, fields, {}, context);
      try {
        for (let start = 0; start < actions.length; start += BATCH_ROWS) {
          const rows = actions.slice(start, start + BATCH_ROWS);
          const columns = fields.map(({ name, type }) => {
            const values = rows.map((row) => fromJson(row[name as keyof LogAction], type));
            return vectorFromValues(type, values, heap);
          });
          writer.write(denseBatch(rows.length, columns));
        }
        writer.finish();
      } catch (error) {
        writer.abort();
        throw error;
      }
    }),
  );
  const hint = JSON.stringify({ version, size: actions.length });
  await replaceFile(join(dirname(path), '_last_checkpoint'), (temporary) => writeFileSync(temporary, hint));
}
