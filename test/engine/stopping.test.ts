// Failures and cancellation. The endless queries here would outlast the test's time limit if they did not stop.
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { col, lit, sum, udf } from '../../src/index.js';
import { expectHealthy, moduleUdf, open, range } from './support.js';

const CANCELLED = { code: 'CANCELLED' };

function pairs(session) {
  const ids = range(session, 1_000_000);
  return [ids.select(col('id').as('a')), ids.select(col('id').as('b'))];
}
const never = col('a').plus(col('b')).lt(0);

/** Cancels once a task has run for a while. */
function cancelling() {
  const stop = new AbortController();
  let timer;
  return { signal: stop.signal, onProgress: () => (timer = timer?.refresh() ?? setTimeout(() => stop.abort(), 400)) };
}

describe.each([0, 2])('with %i workers', (workers) => {
  test('a signal that has already fired runs nothing', async () => {
    const session = open({ workers });
    const calls = [];
    const frame = range(session, 100).select(udf((id) => calls.push(id), 'int64')('id'));
    await expect(frame.collect({ signal: AbortSignal.abort() })).rejects.toMatchObject(CANCELLED);
    expect(calls).toEqual([]);
    await expectHealthy(session);
  });

  test.each([
    ['a cross join', (a, b) => a.crossJoin(b).agg(sum(col('a').minus(col('b'))))],
    ['a join that matches nothing', (a, b) => a.join(b, never)],
    ['an anti join', (a, b) => a.join(b, never, 'anti')],
    ['a full join', (a, b) => a.join(b, never, 'full')],
  ])('%s over a trillion pairs is cancelled', async (_, query) => {
    const session = open({ workers });
    await expect(query(...pairs(session)).collect(cancelling())).rejects.toMatchObject(CANCELLED);
    await expectHealthy(session);
  });

  test('a limit ends a cross join of a trillion pairs', async () => {
    const [a, b] = pairs(open({ workers }));
    expect(await a.crossJoin(b).limit(3).collect()).toHaveLength(3);
  });

  test.each([
    ['a division by zero', lit(1).div(col('id').minus(700)), 'DIVIDE_BY_ZERO', /id.*700/],
    ['a module UDF that throws', moduleUdf('fussy')('id'), 'UDF_FAILED', /fussy.*not seven/],
    ['a missing export', moduleUdf('absent')('id'), 'UDF_FAILED', /absent.*exports: .*next/],
    ['a UDF of the wrong type', udf(() => 'text', 'int64')('id'), 'UDF_FAILED', /int64/],
  ])('%s fails the query, and a cache that it was filling', async (_, column, code, message) => {
    const session = open({ workers });
    const frame = range(session, 1000).repartition(4).select(column.as('x')).distinct();
    const failure = { code, message: expect.stringMatching(message) };
    await expect(frame.collect()).rejects.toMatchObject(failure);
    await expect(frame.cache().count()).rejects.toMatchObject(failure);
    await expect(frame.stream().next()).rejects.toMatchObject(failure);
    await expectHealthy(session);
  });

  test('an onProgress that throws fails the query', async () => {
    const session = open({ workers });
    const onProgress = ({ completedTasks }) => {
      if (completedTasks > 0) throw new Error('from the callback');
    };
    await expect(range(session, 1000).distinct().collect({ onProgress })).rejects.toThrow('from the callback');
    await expectHealthy(session);
  });
});

test('a module UDF that never returns is cancelled', async () => {
  const session = open({ workers: 2 });
  await expectHealthy(session);
  const frame = range(session, 1000).select(moduleUdf('stuck')('id'));
  await expect(frame.collect(cancelling())).rejects.toMatchObject(CANCELLED);
  await expectHealthy(session);
});

test('a query that waits for busy workers is cancelled, and close ends the one that holds them', async () => {
  const session = open({ workers: 2 });
  const stuck = range(session, 1000).select(moduleUdf('stuck')('id')).collect();
  const closed = expect(stuck).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
  await setImmediate();
  await expect(range(session, 1000).collect(cancelling())).rejects.toMatchObject(CANCELLED);
  await session.close();
  await closed;
});

test('a worker that dies fails its query alone', async () => {
  const session = open({ workers: 2 });
  const ids = range(session, 100_000);
  const dying = () => ids.select(moduleUdf('exit')('id')).collect();
  const outcomes = await Promise.allSettled([ids.distinct().count(), dying(), ids.distinct().count(), dying()]);
  expect(outcomes.map(({ value, reason }) => value ?? reason.code)).toEqual([
    100_000,
    'WORKER_FAILED',
    100_000,
    'WORKER_FAILED',
  ]);
  await expectHealthy(session);
});
