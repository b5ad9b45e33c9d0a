import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { createSession } from '../../src/index.js';

const scratch = mkdtempSync(join(tmpdir(), 'planframe-delta-'));
let made = 0;

export const session = createSession({ workers: 0, warehouse: join(scratch, 'warehouse') });

afterAll(async () => {
  await session.close();
  rmSync(scratch, { recursive: true, force: true });
});

export const newPath = () => join(scratch, `table-${made++}`);

const text = (row) =>
  JSON.stringify(row, (_, value) => (typeof value === 'bigint' || Number.isNaN(value) ? `${value}` : value));

export const sorted = (rows) =>
  rows
    .map((row) => [text(row), row])
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)))
    .map(([, row]) => row);

export async function expectRows(path, rows, options?) {
  expect(sorted(await (await session.read.delta(path, options)).collect())).toEqual(sorted(rows));
}

export const append = (path, rows, options = {}, schema?) =>
  session.fromRows(rows, schema).write.delta(path, { mode: 'append', ...options });

export const commitPath = (path, version) => join(path, '_delta_log', `${String(version).padStart(20, '0')}.json`);

export const actionsOf = (path, version) =>
  readFileSync(commitPath(path, version), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const actionOf = (path, version, kind) => actionsOf(path, version).find((action) => action[kind])?.[kind];

/** Writes a commit as another writer would have. */
export function putCommit(path, version, actions) {
  mkdirSync(join(path, '_delta_log'), { recursive: true });
  writeFileSync(commitPath(path, version), actions.map((action) => JSON.stringify(action)).join('\n'));
}

/** Changes one kind of action in a commit. */
export function editCommit(path, version, kind, change) {
  putCommit(
    path,
    version,
    actionsOf(path, version).map((action) =>
      action[kind] ? { [kind]: { ...action[kind], ...change(action[kind]) } } : action,
    ),
  );
}

export function editFields(path, change) {
  editCommit(path, 0, 'metaData', ({ schemaString }) => {
    const schema = JSON.parse(schemaString);
    change(schema.fields);
    return { schemaString: JSON.stringify(schema) };
  });
}

export const dataFiles = (path) =>
  readdirSync(path, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.parquet') && !name.includes('_delta_log'))
    .sort();

/** The files that a filter reads, as `2 of 5`. */
export async function filesRead(path, condition) {
  return /files: (\d+ of \d+)/.exec(await (await session.read.delta(path)).filter(condition).explain())?.[1];
}
