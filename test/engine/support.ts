import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { col, count, createSession, explode, lit, sequence, sum, udf } from '../../src/index.js';

/** A session that lasts as long as the test. With workers, even a few rows go to them. */
export function open(options = {}) {
  const session = createSession({ workers: 0, tuning: options.workers ? { inlineBytes: 0 } : {}, ...options });
  onTestFinished(() => session.close());
  return session;
}

export const usedBytes = (session) => session.context.backend.usedBytes;

/** The column `id`, from 0 up to `rows`, which is a multiple of 100. */
export function range(session, rows) {
  const hundreds = session.fromRows(
    Array.from({ length: rows / 100 }, (_, at) => [100 * at]),
    { start: 'int64' },
  );
  return hundreds.select(explode(sequence(col('start'), col('start').plus(lit(99)))).as('id'));
}

export function moduleUdf(name, options = {}) {
  return udf({ module: new URL('udfs.js', import.meta.url), export: name }, 'int64', options);
}

/** An empty folder that takes the test's spill files. */
export function spillFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'engine-'));
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
  return folder;
}

/** No memory is held, and a query with a shuffle still gives the right answer. */
export async function expectHealthy(session) {
  expect(usedBytes(session)).toBe(0);
  const groups = range(session, 1000).groupBy(col('id').mod(2).as('odd')).agg(count().as('n'), sum('id').as('total'));
  expect(await groups.orderBy('odd').collect()).toEqual([
    { odd: 0, n: 500, total: 249_500 },
    { odd: 1, n: 500, total: 250_000 },
  ]);
  expect(usedBytes(session)).toBe(0);
}
