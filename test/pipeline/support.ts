import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { createSession, type Session } from '../../src/index.js';
import { runStockPipeline, writeSyntheticBars, type StockPipelineOptions } from '../../src/pipeline/index.js';
import { near } from '../support/near.js';
import type { Bar } from './model.js';

export const SHARED_BARS = fileURLToPath(new URL('../../../shared/data/bars', import.meta.url));
export const hasSharedBars = existsSync(SHARED_BARS);

export const BAR_SCHEMA = {
  ticker: 'string',
  trade_date: 'date',
  timestamp: 'timestamp',
  open: 'float64',
  close: 'float64',
  high: 'float64',
  low: 'float64',
  volume: 'int64',
} as const;

const root = mkdtempSync(join(tmpdir(), 'planframe-pipeline-test-'));
export const session = createSession({ workers: 0, warehouse: join(root, 'warehouse') });

afterAll(async () => {
  await session.close();
  rmSync(root, { recursive: true, force: true });
});

/** A new folder that holds `files`. */
export function folderOf(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(root, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export async function parquetOf(rows: object[], schema: Record<string, string> = BAR_SCHEMA) {
  const path = join(folderOf(), 'bars');
  await session.fromRows(rows, schema).write.parquet(path);
  return path;
}

export async function someBars(options): Promise<Bar[]> {
  const path = join(folderOf(), 'bars');
  await writeSyntheticBars(session, path, options);
  return (await session.read.parquet<Bar>(path)).orderBy('ticker', 'timestamp').collect();
}

/** A run, with the table that it wrote as `signals`. */
export async function runOf(options: StockPipelineOptions, on: Session = session) {
  const out = options.out ?? folderOf();
  const run = await runStockPipeline(on, { ...options, out });
  const table = await on.read.delta(join(out, options.variant === 'broken' ? 'signals-broken' : 'signals'));
  return { ...run, signals: await table.orderBy('ticker', 'trade_date').collect() };
}

/** Compares the fields that `expected` has, and floats to nine digits. */
export function expectResults(actual: object, expected: object) {
  expect(Object.fromEntries(Object.keys(expected).map((name) => [name, actual[name]]))).toEqual(near(expected));
}
