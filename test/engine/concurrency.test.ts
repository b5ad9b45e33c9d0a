import { describe, expect, test } from 'vitest';
import { col, concat, countDistinct, lit, sum, udf } from '../../src/index.js';
import { expectHealthy, open, range, usedBytes } from './support.js';

const ROWS = 20_000;
const divisors = Array.from({ length: 20 }, (_, at) => at + 2);

/** A different query for each divisor, with a shuffle and a join. */
async function query(ids, divisor, options?) {
  const rests = ids.groupBy(col('id').mod(divisor).as('id')).agg(countDistinct('text').as('texts'));
  const [row] = await ids.join(rests, 'id').agg(sum('id').as('rests'), sum('texts').as('texts')).collect(options);
  return row;
}
const answer = (divisor) => ({ rests: (divisor * (divisor - 1)) / 2, texts: ROWS });
const outcomes = async (queries) =>
  (await Promise.allSettled(queries)).map(({ value, reason }) => value ?? reason.code);

function source(session, onRows = () => {}) {
  const watch = udf((ids) => (onRows(ids.length), ids), 'int64', { vectorized: true });
  return range(session, ROWS).select(watch('id').as('id'), concat(lit('row '), 'id').as('text'));
}

describe.each([
  { workers: 0 },
  { workers: 2, tuning: { inlineBytes: 0, batchRows: 1024 } },
  { workers: 2, memoryLimit: '2MiB' },
])('twenty queries at once, with %j', (options) => {
  test('all give the right answer', async () => {
    const session = open(options);
    const ids = range(session, ROWS).withColumn('text', concat(lit('row '), 'id'));
    expect(await outcomes(divisors.map((divisor) => query(ids, divisor)))).toEqual(divisors.map(answer));
    await expectHealthy(session);
  });

  test('fill one cache once', async () => {
    const session = open(options);
    let computed = 0;
    const cached = source(session, (rows) => (computed += rows)).cache();
    expect(await outcomes(divisors.map((divisor) => query(cached, divisor)))).toEqual(divisors.map(answer));
    expect(computed).toBe(ROWS);
    cached.unpersist();
    await expectHealthy(session);
  });

  test('go on when the one that fills their cache is cancelled', async () => {
    const session = open(options);
    const stop = new AbortController();
    const cached = source(session, () => stop.abort()).cache();
    const queries = divisors.map((divisor, at) => query(cached, divisor, at % 5 === 0 ? { signal: stop.signal } : {}));
    expect(await outcomes(queries)).toEqual(
      divisors.map((divisor, at) => (at % 5 === 0 ? 'CANCELLED' : answer(divisor))),
    );
    cached.unpersist();
    await expectHealthy(session);
  });

  test.each([1, 3])('go on when their cache is dropped in stage %i', async (due) => {
    const session = open(options);
    const cached = source(session).cache();
    const onProgress = ({ stage }) => stage === due && cached.unpersist();
    expect(await outcomes(divisors.map((divisor) => query(cached, divisor, { onProgress })))).toEqual(
      divisors.map(answer),
    );
    await expectHealthy(session);
  });

  test.each([1, 2])('all end when the session is closed in stage %i', async (due) => {
    const session = open(options);
    const cached = source(session).cache();
    let closing;
    const onProgress = ({ stage }) => stage === due && (closing ??= session.close());
    const queries = divisors.map((divisor) => query(cached, divisor, { onProgress }));
    expect(await outcomes(queries)).toEqual(divisors.map(() => 'SESSION_CLOSED'));
    await closing;
    expect(usedBytes(session)).toBe(0);
  });
});
