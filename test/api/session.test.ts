import { getHeapStatistics } from 'node:v8';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { History } from '../../src/engine/api/history.js';
import { checkRowsFit } from '../../src/engine/api/result-size.js';
import { resolveOptions } from '../../src/engine/api/session-options.js';
import { batchesFromRows } from '../../src/engine/convert/rows.js';
import { col, createSession } from '../../src/index.js';
import { scanOf } from '../../src/planner/tree.js';
import { expectError } from '../support/errors.js';

afterEach(() => vi.unstubAllEnvs());

describe('options', () => {
  test.each([
    [{ worker: 1 }, /Did you mean 'workers'/],
    [{ workers: 1.5 }, /whole number/],
    [{ shufflePartitions: 0 }, /from 1/],
    [{ memoryLimit: 'lots' }, /64MiB/],
    [{ timeZone: 'Mars/Olympus' }, /time zone/],
    [{ disabledRules: ['nothing'] }, /no rule 'nothing'/],
  ])('%j is refused', (options, message) => expectError(() => createSession(options), 'INVALID_OPTION', message));

  test('variables set defaults, and options win over them', () => {
    vi.stubEnv('PLANFRAME_WORKERS', '3');
    vi.stubEnv('PLANFRAME_MEMORY_LIMIT', '1.5GiB');
    vi.stubEnv('PLANFRAME_ADAPTIVE', 'false');
    vi.stubEnv('PLANFRAME_BROADCAST_THRESHOLD', '-1');
    vi.stubEnv('PLANFRAME_SHUFFLE_PARTITIONS', '7');
    const { engine, chosen } = resolveOptions({ shufflePartitions: 9, workers: undefined });
    expect(engine).toMatchObject({ workers: 3, memoryLimit: 1.5 * 2 ** 30 });
    expect(chosen).toEqual({ adaptive: false, broadcastThreshold: -1, shufflePartitions: 9 });
  });

  test('a bad variable is named', () => {
    vi.stubEnv('PLANFRAME_ADAPTIVE', 'maybe');
    expectError(() => createSession(), 'INVALID_OPTION', /PLANFRAME_ADAPTIVE must be true or false, not 'maybe'/);
  });

  test("the default memory limit follows the container's", () => {
    const spy = vi.spyOn(process, 'constrainedMemory').mockReturnValue(1000);
    expect(resolveOptions({}).engine.memoryLimit).toBe(800);
    spy.mockRestore();
  });

  test('withOptions has its own settings and history, and shares views', async () => {
    const session = createSession({ workers: 0, shufflePartitions: 5 });
    const other = session.withOptions({ shufflePartitions: 7 });
    session.fromRows([{ k: 1 }]).createOrReplaceTempView('Keys');
    const grouped = (await other.table('keys')).groupBy('keys.k').count();
    expect(await grouped.explain()).toMatch(/hashpartitioning\(k\S*, 7\)/);
    await grouped.collect();
    expect([session.history().length, other.history().length]).toEqual([0, 1]);
    expectError(() => session.withOptions({ workers: 1 }), 'INVALID_OPTION', /createSession/);
  });
});

describe('actions', () => {
  test('an aborted signal cancels, and the session still works', async () => {
    const frame = createSession({ workers: 0 }).fromRows([{ k: 1 }]);
    const signal = AbortSignal.abort();
    const calls = [
      frame.collect({ signal }),
      frame.count({ signal }),
      frame.toArrow({ signal }),
      frame.stream({ signal }).next(),
    ];
    const results = await Promise.allSettled(calls);
    expect(results.map(({ reason }) => reason?.code)).toEqual(calls.map(() => 'CANCELLED'));
    await expect(frame.collect({ bigInt: true })).rejects.toThrow(/Did you mean 'bigint'/);
    expect(await frame.count()).toBe(1);
  });

  test('closing a session closes those made from it, but not the other way round', async () => {
    const session = createSession({ workers: 0 });
    const frame = session.withOptions({}).fromRows([{ k: 1 }]);
    await session.withOptions({}).close();
    expect(await frame.count()).toBe(1);
    await Promise.all([session.close(), session.close()]);
    await expect(frame.collect()).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
    await expect(session.read.csv('any.csv')).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
  });

  test('rows that would not fit the heap are refused before they are made', () => {
    const [batch] = batchesFromRows(Array(1000).fill({ xs: Array(100).fill(0.5) }), undefined, 'UTC').batches;
    // Each batch needs at least its 100,000 doubles.
    const tooMany = Math.ceil(getHeapStatistics().heap_size_limit / 800_000);
    expectError(() => checkRowsFit(Array(tooMany).fill(batch), 1), 'RESULT_TOO_LARGE', /stream\(\).*toArrow\(\)/);
    expect(() => checkRowsFit([batch, batch], 2000)).not.toThrow();
  });
});

describe('history', () => {
  test('it is plain data, and counts the exchanges that ran', async () => {
    const session = createSession({ workers: 0 });
    const grouped = session
      .fromRows([{ k: 1 }, { k: 2 }])
      .groupBy('k')
      .count()
      .cache();
    await grouped.count();
    await grouped.filter(col('k').eq(1)).collect();
    const history = session.history();
    expect(history).toMatchObject([
      { id: 1, name: 'count', rows: 2, exchanges: { shuffle: 2 } },
      { id: 2, name: 'collect', rows: 1, exchanges: { shuffle: 0 }, plans: [{ root: { metrics: { rows: 1 } } }] },
    ]);
    expect(JSON.parse(JSON.stringify(history))).toEqual(history);
  });

  test('the advisor sees across actions', async () => {
    const session = createSession({ workers: 0 });
    const frame = session
      .fromRows([{ k: 1 }])
      .filter(col('k').gt(0))
      .cache();
    await frame.collect();
    expect((await session.advice()).map(({ code }) => code)).toEqual(['unused-cache']);
  });

  test('it is bounded, and lets go of large tables', () => {
    const history = new History();
    for (let id = 0; id < 300; id++) {
      const subject = scanOf({ kind: 'memory', id, schema: [], rows: 1, bytes: 30 * 2 ** 20 });
      history.add({ name: 'collect', ms: 1, rows: id, executions: [], remotePlans: [], subject, record: { rows: id } });
    }
    expect(history.actions().map(({ id }) => id)).toEqual(Array.from({ length: 200 }, (_, index) => index + 101));
    expect(history.records().map(({ rows }) => rows)).toEqual([297, 298, 299]);
  });
});
