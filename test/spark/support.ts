import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { createSession, type SessionOptions } from '../../src/index.js';

export const REMOTE = process.env.PLANFRAME_TEST_REMOTE;
if (!REMOTE) throw new Error('These tests need a Spark server. Run them with "npm run test:spark".');

/** A local and a remote session, and a folder that both can reach. All go when the test file ends. */
export function bothEngines(options: SessionOptions = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'planframe-remote-')));
  const local = createSession({ ...options, workers: 0, warehouse: join(folder, 'warehouse') });
  const spark = createSession({ shufflePartitions: 2, ...options, remote: REMOTE });
  afterAll(async () => {
    await Promise.all([local.close(), spark.close()]);
    rmSync(folder, { recursive: true, force: true });
  });
  return { local, spark, folder };
}

/** `actual`, with each number that is within rounding of `expected`'s replaced by it. */
function rounded(actual, expected) {
  if (typeof actual === 'number' && Number.isFinite(expected)) {
    return Math.abs(actual - expected) <= 1e-9 * Math.max(1, Math.abs(expected)) ? expected : actual;
  }
  if (Array.isArray(actual)) return actual.map((item, at) => rounded(item, expected?.[at]));
  if (actual?.constructor !== Object) return actual;
  return Object.fromEntries(Object.entries(actual).map(([key, item]) => [key, rounded(item, expected?.[key])]));
}

export function expectClose(actual, expected) {
  expect(rounded(actual, expected)).toEqual(expected);
}
