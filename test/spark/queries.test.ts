import { describe, expect, it } from 'vitest';
import * as pf from '../../src/index.js';
import { errorOf } from '../support/errors.js';
import { REMOTE, bothEngines } from './support.js';

const { col, count, lit, sum } = pf;
const { local, spark, folder } = bothEngines();

const numbers = (session, length) =>
  session.fromRows([{ last: length }]).select(pf.explode(pf.sequence(lit(1), col('last'))).as('n'));

async function expectSame(query) {
  const [ours, theirs] = await Promise.all([local, spark].map((session) => query(session).collect({ bigint: true })));
  expect(theirs).toEqual(ours);
  return theirs;
}

describe('rows', () => {
  it('of every type come back as they do locally', async () => {
    const values = {
      boolean: true,
      int8: -128,
      int16: 32767,
      int32: -1,
      int64: 2n ** 63n - 1n,
      float32: -0,
      float64: NaN,
      'decimal(38,10)': '-1234567890123456789012345678.0123456789',
      string: '😀\0',
      binary: new Uint8Array([0, 255]),
      date: '0001-01-01',
      timestamp: new Date('1969-12-31T23:59:59.999Z'),
      timestamp_ntz: '2024-03-10 02:30:00',
      'list<list<int32>>': [[1, null], null, []],
      'struct<`a b`:string,`__proto__`:list<date>>': { 'a b': 'x', ['__proto__']: ['2024-02-29'] },
      'map<string,float64>': new Map([['k', null]]),
      'map<int32,struct<a:int32>>': new Map([[1, { a: 2 }]]),
    };
    const schema = Object.fromEntries(Object.keys(values).map((type) => [type, type]));
    const frame = (session) => session.fromRows([values, {}], schema).withColumn('nothing', lit(null));
    expect(await expectSame(frame)).toHaveLength(2);
    expect(await expectSame((session) => session.fromRows([], schema))).toEqual([]);
    const arrow = await frame(spark).toArrow();
    expect(await spark.fromArrow(arrow).collect({ bigint: true })).toEqual(
      await frame(local).collect({ bigint: true }),
    );
  });

  it('keep names that Spark would take for something else', async () => {
    const names = ['a.b', 'a`b', 'a b', '', '*', '__proto__', 'current_date', '1', 'é', '${x}'];
    const row = Object.fromEntries(names.map((name, at) => [name, at]));
    await expectSame((session) => {
      const frame = session.fromRows([row]);
      return frame.crossJoin(frame).distinct();
    });
  });

  it('group and sort by a constant, not by the column at that place', async () => {
    await expectSame((session) => numbers(session, 3).groupBy(lit(2).as('k')).agg(sum('n')).orderBy(lit(7)));
  });

  it('are tested against an empty list', async () => {
    await expectSame((session) => session.fromRows([{ x: 1 }, { x: null }]).select(col('x').isIn([])));
  });

  it('can be counted without columns', async () => {
    expect(await spark.fromRows([{}, {}]).count()).toBe(2);
    expect(
      await spark
        .fromRows([{ a: 1 }])
        .drop('a')
        .collect(),
    ).toEqual([{}]);
  });

  it('are sampled and drawn at random', async () => {
    const drawn = numbers(spark, 2000).sample(0.25, 1).withColumn('r', pf.rand(3));
    const [{ rows, mean }] = await drawn.agg(count().as('rows'), pf.avg('r').as('mean')).collect();
    expect(Math.abs(rows - 500)).toBeLessThan(100);
    expect(Math.abs(mean - 0.5)).toBeLessThan(0.1);
  });

  it('stream in many batches, in order', async () => {
    let expected = 1;
    for await (const { n } of numbers(spark, 50_000).stream()) if (n !== expected++) expect.fail(`Got ${n}.`);
    expect(expected).toBe(50_001);
  });

  it('come through a temporary view', async () => {
    numbers(spark, 4).createOrReplaceTempView('four');
    expect(await (await spark.table('four')).count()).toBe(4);
  });

  it('pass through many steps, and too many are refused', async () => {
    const chain = (steps) =>
      Array(steps)
        .fill(0)
        .reduce((frame) => frame.filter(col('n').gt(0)), numbers(spark, 2));
    expect(await chain(120).count()).toBe(2);
    expect(await errorOf(chain(5000).count())).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });
});

it('keeps the time zones of sessions that run at once apart', async () => {
  const hourIn = (timeZone) =>
    spark
      .withOptions({ timeZone })
      .fromRows([{ at: new Date('2024-07-01T12:00:00Z') }])
      .select(pf.hour('at').as('h'))
      .collect();
  expect((await Promise.all(['UTC', 'Asia/Tokyo', 'America/New_York'].map(hourIn))).flat()).toEqual([
    { h: 12 },
    { h: 21 },
    { h: 8 },
  ]);
});

it('observes a query and a write', async () => {
  const observe = async (session, run) => {
    const observation = new pf.Observation();
    const frame = session.fromRows(
      [
        { n: 1, d: '1.50' },
        { n: 2, d: null },
      ],
      { n: 'int32', d: 'decimal(5,2)' },
    );
    const metrics = [
      count(),
      sum('d'),
      pf.max(pf.struct('n', 'd')),
      pf.sortArray(pf.collectList('n')),
      sum('n').div(count()),
    ];
    await run(frame.repartition(2).observe(observation, ...metrics.map((metric, at) => metric.as(`m${at}`))));
    return observation.get();
  };
  const expected = await observe(local, (frame) => frame.collect());
  expect(await observe(spark, (frame) => frame.collect())).toEqual(expected);
  expect(await observe(spark, (frame) => frame.write.parquet(`${folder}/observed`))).toEqual(expected);
  expect(await observe(spark, (frame) => frame.write.delta(`${folder}/observed-delta`))).toEqual(expected);
});

describe('plans', async () => {
  await numbers(local, 100).select(col('n').mod(5).as('a'), col('n').as('v')).write.parquet(`${folder}/t`);
  const unplanned = { broadcastThreshold: -1, shufflePartitions: 3 };
  const total = (t) => t.groupBy('a').agg(sum('v').as('total'));

  it.each([
    ['a group', total, [1, 0, 0]],
    ['a broadcast join', (t) => t.join(pf.broadcast(total(t)), 'a', 'left'), [1, 1, 0]],
    ['a self-join', (t) => total(t).join(total(t), 'a'), [1, 0, 1]],
    ['a literal that looks like a plan', (t) => t.withColumn('x', lit('\n+- Exchange (9)\n\n(1) Exchange')), [0, 0, 0]],
  ])(
    'count the exchanges of %s as the local engine does, before and after it runs',
    async (_, query, [shuffle, broadcast, reused]) => {
      for (const engine of [local, spark]) {
        const session = engine.withOptions({ ...unplanned, adaptive: engine === spark });
        const frame = query(await session.read.parquet(`${folder}/t`));
        expect((await frame.plan()).exchanges).toEqual({ shuffle, broadcast, reused });
        await frame.collect();
        expect(session.history().at(-1).exchanges).toEqual({ shuffle, broadcast, reused });
      }
    },
  );

  it("are Spark's, under the options that the user set", async () => {
    const frame = total(await spark.withOptions(unplanned).read.parquet(`${folder}/t`));
    expect(await frame.explain()).toMatch(/AdaptiveSparkPlan[^]*Exchange hashpartitioning\(a#\d+L?, 3\)/);
    expect(await frame.explain('extended')).toContain('== Optimized Logical Plan ==');
    expect(await frame.explain('analyze')).toMatch(/FileScan parquet +\{rows: 100,/);
    await pf.assertPlan(frame, { maxShuffles: 1, require: ['FileScan', 'HashAggregate'], noAdvice: true });
    expect(await errorOf(pf.assertPlan(frame, { maxShuffles: 0 }))).toMatchObject({ code: 'PLAN_ASSERTION_FAILED' });
  });

  it('get advice', async () => {
    const t = await spark.read.parquet(`${folder}/t`);
    expect((await total(t.repartition(50)).advise()).map(({ code }) => code)).toEqual(['needless-repartition']);
  });

  it('shuffle a cached frame once, until it is unpersisted', async () => {
    const cached = total(await spark.read.parquet(`${folder}/t`)).cache();
    const shuffles = async () => {
      await cached.filter(col('a').gt(0)).collect();
      return spark.history().at(-1).exchanges.shuffle;
    };
    expect([await shuffles(), await shuffles()]).toEqual([1, 0]);
    expect((await cached.plan()).exchanges.shuffle).toBe(0);
    cached.unpersist();
    expect(await cached.explain()).not.toContain('InMemoryTableScan');
  });

  it('count the exchanges of a cache that is filled from another', async () => {
    const inner = (await spark.read.parquet(`${folder}/t`)).groupBy('a', 'v').agg(count()).cache();
    await inner.collect();
    const outer = inner.join(pf.broadcast(total(inner)), 'a', 'left').cache();
    await outer.collect();
    expect(spark.history().at(-1).exchanges).toEqual({ shuffle: 1, broadcast: 1, reused: 0 });
    for (const frame of [outer, inner]) frame.unpersist();
  });

  it("leave nothing in the server's cache after close", async () => {
    const other = pf.createSession({ remote: REMOTE });
    const query = async (session) => (await session.read.parquet(`${folder}/t`)).distinct();
    await (await query(other)).cache().count();
    expect(await (await query(spark)).explain()).toContain('InMemoryTableScan');
    await other.close();
    expect(await (await query(spark)).explain()).not.toContain('InMemoryTableScan');
  });
});

it("gives Spark's error class and message, without its stack", async () => {
  const error = await errorOf(
    spark
      .fromRows([{ s: 'x1' }])
      .repartition(2)
      .select(col('s').cast('int32'))
      .collect(),
  );
  expect(error).toBeInstanceOf(pf.PlanframeError);
  expect(error.code).toBe('CAST_INVALID_INPUT');
  expect(error.message).toMatch(/^\[CAST_INVALID_INPUT\] The value 'x1'/);
  expect(error.message).not.toMatch(/org\.apache|\.scala/);
});

it('reports progress, and frees the server when cancelled', async () => {
  const controller = new AbortController();
  const progress = [];
  const onProgress = (step) => (progress.push(step), controller.abort());
  const many = numbers(spark, 100_000);
  const endless = many
    .repartition(2)
    .crossJoin(many.select(col('n').as('m')))
    .agg(sum(col('n').mod(col('m'))));
  expect(await errorOf(endless.collect({ signal: controller.signal, onProgress }))).toMatchObject({
    code: 'CANCELLED',
  });
  expect(progress[0]).toMatchObject({ stage: 1, totalTasks: 1 });
  // Both of the server's threads would be busy for many minutes.
  expect(
    await numbers(spark, 10)
      .repartition(2)
      .count({ signal: AbortSignal.timeout(60_000) }),
  ).toBe(10);
});
