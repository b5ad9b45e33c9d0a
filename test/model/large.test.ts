import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createSession } from '../../src/index.js';
import { FACTS, ORDERED, UNORDERED } from './large-queries.js';

const folder = mkdtempSync(join(tmpdir(), 'large-'));
const input = join(folder, 'facts.parquet');
const duck = await (await DuckDBInstance.create(':memory:', { threads: '2' })).connect();
const ask = async (sql) => (await duck.runAndReadAll(sql)).getRowsJS();

beforeAll(async () => {
  await duck.run(`create table facts as ${FACTS}`);
  // Row groups whose strings are few get a dictionary, and the others stay plain.
  await duck.run(`copy facts to '${input}' (row_group_size 20480)`);
});
afterAll(() => {
  duck.closeSync();
  rmSync(folder, { recursive: true });
});

const SETUPS = [
  ['on the calling thread', { workers: 0 }, false],
  ['on workers, from a cache', { workers: 2, broadcastThreshold: -1 }, true],
  ['spilling', { workers: 2, memoryLimit: '6MiB', preferSortMergeJoin: true, broadcastThreshold: -1 }, false],
];

describe.each(SETUPS.map((setup, at) => [...setup, at]))('%s', (_, options, cached, turn) => {
  const session = createSession(options);
  const share = (queries) =>
    queries.filter((_, at) => process.env.MODEL_LARGE === 'all' || at % SETUPS.length === turn);
  let facts;
  beforeAll(async () => {
    facts = await session.read.parquet(input);
    if (cached) facts.cache();
  });
  afterAll(() => session.close());

  test.each(share(UNORDERED))('%s', async (_, query, sql) => {
    const output = join(folder, 'output');
    const frame = query(facts);
    const { rows } = await frame.write.parquet(output, { mode: 'overwrite' });
    await duck.run(`create or replace table theirs as ${sql}`);
    const extra = await ask(`from '${output}/*.parquet' except all from theirs limit 3`);
    expect(rows).toBeGreaterThan(0);
    expect({ extra, rows: [[BigInt(rows)]] }).toEqual({ extra: [], rows: await ask('select count(*) from theirs') });
  });

  test.each(share(ORDERED))('%s', async (_, query, sql) => {
    const ours = (await query(facts).select('id').collect()).map((row) => row.id);
    const theirs = (await ask(`select id from facts ${sql}`)).flat();
    expect([ours.length, theirs.findIndex((id, at) => id !== ours[at])]).toEqual([theirs.length, -1]);
  });
});
