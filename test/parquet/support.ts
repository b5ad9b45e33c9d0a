import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll } from 'vitest';
import { parquet } from '../../src/operators/formats/parquet/index.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { Arena } from '../../src/operators/memory/arena.js';
import { createBudget } from '../../src/operators/memory/pool.js';
import { readValues, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { newAttribute } from '../../src/planner/expression.js';
import { parseType } from '../../src/planner/type-parser.js';
import { formatType } from '../../src/planner/types.js';

const folder = mkdtempSync(join(tmpdir(), 'planframe-parquet-'));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

export const newPath = () => join(folder, `${files++}.parquet`);
export const budget = createBudget(2 ** 32);
export const contextOf = (batchRows = 1000) => ({ batchRows, timeZone: 'UTC', arena: () => new Arena(1, budget) });
export const dataFile = (path) => ({ path, bytes: statSync(path).size, constants: [] });
export const fieldsFrom = (types) => Object.entries(types).map(([name, type]) => ({ name, type: parseType(type) }));
export const typesOf = (schema) => Object.fromEntries(schema.map(({ name, type }) => [name, formatType(type)]));

/** Reads files as a scan does. `where` makes filters from the columns, by name. */
export async function read(paths, { schema, batchRows, where, options = {} } = {}) {
  const inspection = await parquet.inspect([paths].flat().map(dataFile), options, { schema, timeZone: 'UTC' });
  const fields = inspection.schema;
  const attributes = fields.map(({ name, type }) => newAttribute(name, type));
  const filters = where ? [where(Object.fromEntries(attributes.map((column) => [column.name, column])))] : [];
  const request = { fields, attributes, filters, settings: inspection.settings, timeZone: 'UTC' };
  const rows = [];
  const splits = [];
  for (const file of inspection.files) {
    for (const split of await parquet.split(file, request)) {
      splits.push(split);
      for await (const batch of parquet.read(structuredClone(split), request, contextOf(batchRows))) {
        const columns = batch.columns.map(readValues);
        for (let row = 0; row < batch.length; row++) rows.push(columns.map((column) => column[row]));
      }
    }
  }
  return { schema: fields, rows, splits, inspection };
}

export function batchOf(schema, rows) {
  const column = (index) => rows.map((row) => row[index]);
  return denseBatch(
    rows.length,
    schema.map(({ type }, index) => vectorFromValues(type, column(index), heap)),
  );
}

export async function writeBatches(schema, batches, options = {}) {
  const path = newPath();
  const writer = await parquet.createWriter(path, schema, options, contextOf());
  try {
    for (const batch of batches) writer.write(batch);
    return { path, summary: writer.finish() };
  } catch (error) {
    writer.abort();
    throw error;
  }
}

export const write = (schema, rows, options) => writeBatches(schema, [batchOf(schema, rows)], options);

const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

const exact = (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

/** A value from DuckDB, in the engine's form. */
function fromDuck(value) {
  if (typeof value === 'bigint') return exact(value);
  if (value === null || typeof value !== 'object') return value;
  if ('items' in value) return value.items.map(fromDuck);
  if ('entries' in value) {
    if (Array.isArray(value.entries)) return value.entries.map((entry) => [fromDuck(entry.key), fromDuck(entry.value)]);
    return Object.values(value.entries).map(fromDuck);
  }
  if ('bytes' in value) return new Uint8Array(value.bytes);
  if ('hugeint' in value) return value.toString();
  if ('nanos' in value) return exact(value.nanos / 1000n - (value.nanos % 1000n < 0n ? 1n : 0n));
  if ('millis' in value) return exact(value.millis * 1000n);
  return fromDuck(value.days ?? value.micros ?? value.value);
}

export async function duckRows(sql) {
  return (await duck.runAndReadAll(sql)).getRows().map((row) => row.map(fromDuck));
}

export async function duckWrite(sql, options = '') {
  const path = newPath();
  await duck.run(`copy (${sql}) to '${path}' (format parquet${options && `, ${options}`})`);
  return path;
}
