import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import type { FileFormat } from '../../src/operators/formats/format.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { Arena } from '../../src/operators/memory/arena.js';
import { createBudget, usedBytes } from '../../src/operators/memory/pool.js';
import { readValues, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { parseType } from '../../src/planner/type-parser.js';
import { formatType, type Field } from '../../src/planner/types.js';
import type { Value } from '../../src/planner/values.js';

const folder = mkdtempSync(join(tmpdir(), 'planframe-text-'));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

export const freshPath = (extension = '.txt') => join(folder, `file-${files++}${extension}`);

export function saved(content: string | Uint8Array, extension?: string) {
  const path = freshPath(extension);
  writeFileSync(path, content);
  return path;
}

export const fieldsFrom = (schema: Record<string, string>): Field[] =>
  Object.entries(schema).map(([name, type]) => ({ name, type: parseType(type) }));

export const day = (text: string) => Date.parse(text) / 86_400_000;
export const micros = (text: string) => Date.parse(text) * 1000;

export interface ReadOptions {
  schema?: Record<string, string>;
  select?: string[];
  timeZone?: string;
  batchRows?: number;
  [option: string]: unknown;
}

/** Reads as the engine does: inspect, split, then each split from a copy of its plain data. */
export async function readPaths(format: FileFormat, paths: string[], all: ReadOptions = {}) {
  const { schema, select, timeZone = 'UTC', batchRows = 4096, ...options } = all;
  const listed = paths.map((path) => ({ path, bytes: statSync(path).size, constants: [] }));
  const found = await format.inspect(listed, options, { schema: schema && fieldsFrom(schema), timeZone });
  const fields = select?.map((name) => found.schema.find((field) => field.name === name)!) ?? found.schema;
  const request = structuredClone({ fields, attributes: [], filters: [], settings: found.settings, timeZone });
  const budget = createBudget(2 ** 30);
  const context = { batchRows, timeZone, arena: () => new Arena(1, budget) };
  const rows: Value[][] = [];
  const layouts = new Set<string>();
  let splits = 0;
  for (const file of found.files) {
    for (const split of await format.split(file, request)) {
      splits++;
      for await (const batch of format.read(structuredClone(split), request, context)) {
        const columns = batch.columns.map((vector) => readValues(vector));
        batch.columns.forEach((vector, at) => layouts.add(`${fields[at].name}:${vector.layout}`));
        for (let row = 0; row < batch.length; row++) rows.push(columns.map((column) => column[row]));
      }
    }
  }
  if (usedBytes(budget) > 0) throw new Error('The reader kept pool memory');
  const types = Object.fromEntries(fields.map((field) => [field.name, formatType(field.type)]));
  return { types, rows, splits, layouts, estimatedRows: found.rows };
}

export async function writeRows(format: FileFormat, schema: Record<string, string>, rows: Value[][], options = {}) {
  const fields = fieldsFrom(schema);
  const path = freshPath(format.checkWrite(fields, options));
  const context = { batchRows: 4096, timeZone: 'UTC', arena: () => new Arena(1, createBudget(2 ** 30)) };
  const writer = await format.createWriter(path, fields, options, context);
  const valuesOf = (position: number) => rows.map((row) => row[position]);
  const columns = fields.map(({ type }, position) => vectorFromValues(type, valuesOf(position), heap));
  writer.write(denseBatch(rows.length, columns));
  return { path, ...writer.finish() };
}

/** The code and message of the PlanframeError that `reading` must fail with. */
export async function refusal(reading: Promise<unknown>) {
  const error = await reading.then(
    () => new Error('It did not fail'),
    (failure) => failure,
  );
  if (!(error instanceof PlanframeError)) throw error;
  return `${error.code} ${error.message}`;
}
