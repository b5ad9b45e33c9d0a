import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { col, count, lag, sum, udf, when, Window } from '../../src/index.js';
import { expectHealthy, moduleUdf, open, range, spillFolder, usedBytes } from './support.js';

const ROWS = 100_000;
const TOTAL = (ROWS * (ROWS - 1)) / 2;
const filesIn = (folder) => readdirSync(folder, { recursive: true });

describe.each([0, 2])('with %i workers', (workers) => {
  const small = () => open({ workers, memoryLimit: '1MiB', broadcastThreshold: -1 });

  test.each([
    ['a sort', (ids) => ids.orderBy(col('id').desc())],
    ['a group-by', (ids) => ids.groupBy('id').count()],
    ['a join', (ids) => ids.join(ids.filter(col('id').ge(0)), 'id')],
    ['a window', (ids) => ids.withColumn('before', lag('id').over(Window.orderBy('id')))],
  ])('%s shows what it spilled, and leaves no file', async (_, query) => {
    const folder = spillFolder();
    const frame = query(range(small(), ROWS));
    expect(await frame.explain('analyze')).toMatch(/spilled: [\d.]+ [KM]iB/);
    const rows = await frame.collect();
    expect([rows.length, rows.reduce((total, row) => total + row.id, 0)]).toEqual([ROWS, TOTAL]);
    expect(filesIn(folder)).toEqual([]);
  });

  test.skipIf(process.platform === 'win32')('spill files are private, and go when a stream stops early', async () => {
    const folder = spillFolder();
    const rows = range(small(), ROWS).repartition('id').stream();
    await rows.next();
    const modes = filesIn(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([0o700, 0o600]));
    await rows.return();
    expect(filesIn(folder)).toEqual([]);
  });

  test('spill files go after a failure', async () => {
    const folder = spillFolder();
    const session = small();
    let spilled = 0;
    const onProgress = () => (spilled = Math.max(spilled, filesIn(folder).length));
    const frame = range(session, ROWS).repartition(3).select(moduleUdf('fussy')('id'));
    await expect(frame.collect({ onProgress })).rejects.toMatchObject({ code: 'UDF_FAILED' });
    expect(spilled).toBeGreaterThan(0);
    expect(filesIn(folder)).toEqual([]);
    await expectHealthy(session);
  });

  test('spill files go after cancellation', async () => {
    const folder = spillFolder();
    const session = small();
    const stop = new AbortController();
    const onProgress = () => filesIn(folder).length > 0 && stop.abort();
    const collecting = range(session, ROWS).orderBy('id').collect({ signal: stop.signal, onProgress });
    await expect(collecting).rejects.toMatchObject({ code: 'CANCELLED' });
    expect(filesIn(folder)).toEqual([]);
    await expectHealthy(session);
  });

  test('spill files and memory go when a session is closed under a stream that nobody reads', async () => {
    const folder = spillFolder();
    const session = small();
    const rows = range(session, ROWS).repartition('id').stream();
    await rows.next();
    await session.close();
    expect([filesIn(folder), usedBytes(session)]).toEqual([[], 0]);
    const rest = async () => {
      while (!(await rows.next()).done);
    };
    await expect(rest()).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
    expect(usedBytes(session)).toBe(0);
  });

  test('a spill folder that cannot be made fails that query alone', async () => {
    const folder = spillFolder();
    const session = small();
    writeFileSync(join(folder, 'file'), '');
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, join(folder, 'file'));
    await expect(range(session, ROWS).orderBy('id').collect()).rejects.toMatchObject({
      code: 'IO_ERROR',
      message: expect.stringMatching(/Cannot spill to .*file.*TMPDIR/),
    });
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder);
    await expectHealthy(session);
  });

  test('cached rows give way to a query, are read back from disk, and go with unpersist', async () => {
    const folder = spillFolder();
    const session = open({ workers, memoryLimit: '96MiB' });
    const cached = range(session, 5 * ROWS)
      .withColumn('twice', col('id').times(2))
      .cache();
    const totals = cached.agg(count().as('rows'), sum(col('twice').minus(col('id').times(2))).as('zero'));
    expect(await totals.collect()).toEqual([{ rows: 5 * ROWS, zero: 0 }]);
    expect(filesIn(folder)).toEqual([]);
    await range(session, 30 * ROWS)
      .orderBy('id')
      .explain('analyze');
    expect(usedBytes(session)).toBe(0);
    expect(await totals.collect()).toEqual([{ rows: 5 * ROWS, zero: 0 }]);
    expect(filesIn(folder)).not.toEqual([]);
    cached.unpersist();
    expect(filesIn(folder)).toEqual([]);
  });
});

test('a join does not hold a side whose rows nearly all have one key', async () => {
  const limit = 16 * 2 ** 20;
  const session = open({ memoryLimit: limit, broadcastThreshold: -1 });
  const key = when(col('id').mod(100).eq(0), col('id')).otherwise(7);
  const heavy = range(session, 15 * ROWS).select(key.as('id'), col('id').as('other'));
  const joined = range(session, 40 * ROWS).join(heavy, 'id', 'full');
  let peak = 0;
  const watch = udf((others) => ((peak = Math.max(peak, usedBytes(session))), others), 'int64', { vectorized: true });
  const totals = joined.agg(count().as('rows'), sum(watch('other')).as('others'));
  const [rows, others] = [40 * ROWS + 15 * ROWS * 0.99 - 1, (15 * ROWS * (15 * ROWS - 1)) / 2];
  expect(await totals.collect()).toEqual([{ rows: Math.round(rows), others }]);
  expect(peak).toBeLessThan(limit);
});
