import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { col, count, countDistinct, greatest, lit, max, Observation, sum, udf } from '../../src/index.js';
import { expectHealthy, moduleUdf, open, range } from './support.js';

describe.each([0, 2])('with %i workers', (workers) => {
  test('a stream computes no more than is read, and gives its memory back when left', async () => {
    const session = open({ workers });
    let computed = 0;
    const counting = udf((id) => (computed++, id), 'int64');
    for await (const row of range(session, 1_000_000).select(counting('id').as('id')).stream()) {
      if (row.id < 100) continue;
      const before = computed;
      await setTimeout(50);
      expect(computed).toBe(before);
      break;
    }
    expect(computed).toBeLessThan(50_000);
    await expectHealthy(session);
  });

  test('a stream keeps the order of a sort, and its rows outlive the query', async () => {
    const session = open({ workers });
    const rows = [];
    for await (const row of range(session, 50_000).orderBy(col('id').desc()).stream()) rows.push(row);
    await expectHealthy(session);
    expect(rows.map((row) => row.id)).toEqual(Array.from({ length: 50_000 }, (_, at) => 49_999 - at));
  });

  test('onProgress counts every task of every stage', async () => {
    const seen = [];
    await range(open({ workers }), 1000)
      .repartition(5)
      .collect({ onProgress: (progress) => seen.push(progress) });
    const stage = (number, totalTasks) =>
      Array.from({ length: totalTasks + 1 }, (_, completedTasks) => ({ stage: number, completedTasks, totalTasks }));
    expect(seen).toEqual([...stage(1, seen[0].totalTasks), ...stage(2, 5)]);
  });

  test.each([
    ['a filter', (frame) => frame.filter(col('id').lt(0))],
    ['a sort, which samples its input', (frame) => frame.orderBy('id')],
    ['a top-k', (frame) => frame.orderBy('id').limit(1)],
    ['an aggregate', (frame) => frame.groupBy(col('id').mod(3)).count()],
    ['a self-join', (frame) => frame.join(frame, 'id')],
    ['a union with itself', (frame) => frame.union(frame)],
    ['a cache', (frame) => frame.cache().distinct()],
  ])('observe sees each row once below %s', async (_, query) => {
    const observation = new Observation();
    const ids = range(open({ workers }), 10_000);
    await query(ids.observe(observation, count().as('rows'), max('id').as('top'))).collect();
    expect(observation.get()).toEqual({ rows: 10_000, top: 9999 });
  });

  test('a cache that reuses an Exchange is explained before it is filled', async () => {
    const ids = range(open({ workers }), 100).distinct();
    const cached = ids.union(ids).cache();
    expect(await cached.explain()).toMatch(/ReusedExchange/);
    expect(await cached.count()).toBe(200);
  });

  test('observe of no rows gives a count of 0', async () => {
    const observation = new Observation();
    const none = range(open({ workers }), 100).filter(lit(false));
    await none.observe(observation, count().as('rows'), sum('id').as('total')).collect();
    expect(observation.get()).toEqual({ rows: 0, total: null });
  });

  test('the four forms of UDF work together, on both sides of a shuffle', async () => {
    const forms = [
      udf((id) => id + 1, 'int64'),
      udf((ids) => ids.map((id) => id + 1), 'int64', { vectorized: true }),
      moduleUdf('next'),
      moduleUdf('allNext', { vectorized: true }),
    ];
    const all = forms.reduce((column, next) => next(column), col('id')).as('id');
    const frame = range(open({ workers }), 20_000).select(all).distinct().select(all);
    expect(await frame.agg(sum('id').as('total')).collect()).toEqual([{ total: 10_000 * 19_999 + 8 * 20_000 }]);
  });

  test.each([
    ['new columns', (frame, at) => frame.withColumn(`c${at}`, col(`c${at - 1}`).plus(1)), 'c1000'],
    ['one column', (frame) => frame.withColumn('c0', col('c0').plus(1)), 'c0'],
    ['one column, read twice', (frame) => frame.withColumn('c0', greatest('c0', col('c0').plus(1))), 'c0'],
  ])('a chain of 1,000 withColumn calls runs: %s', async (_, step, last) => {
    let frame = range(open({ workers }), 100).select(col('id').as('c0'));
    for (let at = 1; at <= 1000; at++) frame = step(frame, at);
    expect((await frame.collect()).map((row) => row[last])).toEqual(Array.from({ length: 100 }, (_, id) => id + 1000));
  });

  test('a union of 300 frames runs', async () => {
    const session = open({ workers });
    const frames = Array.from({ length: 300 }, (_, id) => session.fromRows([{ id }]));
    const all = frames.reduce((united, frame) => united.union(frame));
    expect(await all.agg(countDistinct('id').as('ids')).collect()).toEqual([{ ids: 300 }]);
  });

  test('1,000 columns are sorted, joined, deduplicated and summed', async () => {
    const names = Array.from({ length: 1000 }, (_, at) => `c${at}`);
    const rowOf = (valueOf) => Object.fromEntries(names.map((name, at) => [name, valueOf(at)]));
    const rows = [1, 2, 3].map((id) => rowOf((at) => (at % 7 === 6 && id === 2 ? null : id * (at + 1))));
    const wide = open({ workers }).fromRows([...rows, ...rows]);
    expect(
      await wide
        .distinct()
        .join(wide, 'c0', 'semi')
        .orderBy(...names)
        .collect(),
    ).toEqual(rows);
    const sums = wide.agg(...names.map((name) => sum(name).as(name)));
    expect(await sums.collect()).toEqual([rowOf((at) => (at % 7 === 6 ? 8 : 12) * (at + 1))]);
  });
});
