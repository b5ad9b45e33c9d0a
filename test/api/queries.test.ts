import { afterAll, describe, expect, test, vi } from 'vitest';
import * as pf from '../../src/index.js';
import { col, count, lit, sum, when, Window } from '../../src/index.js';
import { sortedRows } from './sorted-rows.js';

const session = pf.createSession({ workers: 0 });
afterAll(() => session.close());

const t = session.fromRows([
  { k: 'a', n: 1, v: 10 },
  { k: 'a', n: 2, v: 30 },
  { k: 'b', n: 3, v: 5 },
  { k: 'b', n: 5, v: null },
]);
const left = session.fromRows([
  { l: 'x', id: 1 },
  { l: 'y', id: 2 },
  { l: 'z', id: null },
]);
const right = session.fromRows([
  { r: 'p', id: 2 },
  { r: 'q', id: 3 },
]);

async function values(frame) {
  return (await frame.collect()).map((row) => Object.values(row)[0]);
}

describe('joins', () => {
  test.each([
    ['inner', [[2, 'y', 'p']]],
    [
      'left_outer',
      [
        [1, 'x', null],
        [2, 'y', 'p'],
        [null, 'z', null],
      ],
    ],
    [
      'right',
      [
        [2, 'y', 'p'],
        [3, null, 'q'],
      ],
    ],
    [
      'outer',
      [
        [1, 'x', null],
        [2, 'y', 'p'],
        [3, null, 'q'],
        [null, 'z', null],
      ],
    ],
    ['left_semi', [[2, 'y']]],
    [
      'anti',
      [
        [1, 'x'],
        [null, 'z'],
      ],
    ],
  ])('%s on a name gives the key once, and first', async (type, expected) => {
    expect(await sortedRows(left.join(right, 'id', type))).toEqual(expected);
  });

  test("each side's own key can still be named", async () => {
    const joined = left.alias('a').join(right.alias('b'), 'id', 'full');
    expect(await sortedRows(joined.filter(col('l').isNull()).select('a.id', right.col('id')))).toEqual([[null, 3]]);
  });

  test('the sides of a self-join are told apart by alias, or by the frame that a column came from', async () => {
    const ids = right.select('id');
    const copy = ids.filter(col('id').gt(0));
    expect(
      await ids
        .alias('a')
        .join(ids.alias('b'), col('a.id').gt(col('b.id')))
        .collect(),
    ).toEqual([{ id: 3, id_1: 2 }]);
    const joined = ids.join(copy, ids.col('id').gt(copy.col('id'))).limit(5);
    expect(await sortedRows(joined.select(copy.col('id'), ids.col('id')))).toEqual([[2, 3]]);
  });

  test('a frame joins an aggregate of itself', async () => {
    const top = t.groupBy('k').agg(pf.max('v').as('top'));
    const joined = t.join(top, [t.col('k').eq(top.col('k')), col('v').eq(col('top'))]);
    expect(await sortedRows(joined.drop(top.col('k')).select('k', 'n'))).toEqual([
      ['a', 2],
      ['b', 3],
    ]);
  });

  test('a condition may call UDFs on one side or on both', async () => {
    const next = pf.udf((id) => (id === null ? null : id + 1), 'int64');
    const pair = pf.udf((l, r) => l + r, 'string');
    const on = next(left.col('id')).eq(right.col('id')).and(pair('l', 'r').ne('xp'));
    expect(await sortedRows(left.join(right, on))).toEqual([['y', 2, 'q', 3]]);
  });
});

describe('aggregates and windows', () => {
  test('aggregates, keys and windows mix in one expression', async () => {
    const frame = t
      .groupBy(pf.upper('k').as('key'))
      .agg(pf.concat(pf.upper('k'), pf.max('n').minus(pf.min('n'))), sum('n').div(sum(sum('n')).over()));
    expect(await sortedRows(frame)).toEqual([
      ['A', 'A1', 3 / 11],
      ['B', 'B2', 8 / 11],
    ]);
  });

  test('countDistinct of several columns leaves out rows with a null', async () => {
    expect(await sortedRows(t.union(t).select(pf.countDistinct('k', 'v'), count('v'), count()))).toEqual([[3, 6, 8]]);
  });

  test('frames', async () => {
    const byN = Window.orderBy('n');
    const over = (window) => values(t.withColumn('s', sum('n').over(window)).orderBy('n').select('s'));
    expect(await over(Window.partitionBy('k'))).toEqual([3, 3, 8, 8]);
    expect(await over(Window.orderBy('k'))).toEqual([3, 3, 11, 11]);
    expect(await over(byN.rowsBetween(-1, Window.currentRow))).toEqual([1, 3, 5, 8]);
    expect(await over(byN.rangeBetween(-1, 0))).toEqual([1, 3, 5, 5]);
    expect(await over(byN.rowsBetween(1, Window.unboundedFollowing))).toEqual([10, 8, 5, null]);
  });

  test('dropDuplicates keeps whole rows, and the order of columns', async () => {
    const rows = await t.alias('t').dropDuplicates('k').select('t.*').collect();
    expect(rows.map((row) => row.k).sort()).toEqual(['a', 'b']);
    expect(await t.collect()).toEqual(expect.arrayContaining(rows));
  });

  test('describe', async () => {
    const frame = session.fromRows([
      { s: 'x', n: 1, b: true },
      { s: null, n: 3, b: true },
      { s: 'y', n: 5, b: false },
    ]);
    expect(await frame.describe().collect()).toEqual([
      { summary: 'count', s: '2', n: '3' },
      { summary: 'mean', s: null, n: '3.0' },
      { summary: 'stddev', s: null, n: '2.0' },
      { summary: 'min', s: 'x', n: '1' },
      { summary: 'max', s: 'y', n: '5' },
    ]);
  });
});

describe('rows and columns', () => {
  test('filter and orderBy may use columns that select dropped', async () => {
    const frame = t
      .select('n')
      .withColumn('m', 'n')
      .filter(col('k').eq('b').or(col('v').gt(10)))
      .orderBy(pf.desc('v', { nulls: 'first' }));
    expect(await frame.collect()).toEqual([
      { n: 5, m: 5 },
      { n: 2, m: 2 },
      { n: 3, m: 3 },
    ]);
  });

  test('plain values stand for literals', async () => {
    const size = when(col('v').isIn([10, null]), 'ten')
      .when(col('v').between(1, 5), 'few')
      .otherwise('k');
    expect(await values(t.select(size))).toEqual(['ten', 'k', 'few', 'k']);
    const days = session.fromRows([['2024-03-14'], ['2024-03-15']], { day: 'date' });
    expect(await values(days.filter(col('day').lt('2024-03-15')))).toEqual(['2024-03-14']);
  });

  test('unions widen types, and fill what a side lacks', async () => {
    const other = session.fromRows([{ extra: true, ID: 0.5 }]);
    const united = right.unionByName(other, { allowMissingColumns: true });
    expect(united.schema).toEqual({ r: 'string', id: 'float64', extra: 'boolean' });
    expect(await sortedRows(united)).toEqual([
      ['p', 2, null],
      ['q', 3, null],
      [null, 0.5, true],
    ]);
  });

  test('lambdas nest, and read columns and outer parameters', async () => {
    const lists = session.fromRows([{ xs: [0.5, 1.5], by: 10 }]);
    const total = (x) =>
      pf.aggregate(
        'xs',
        0,
        (acc, y) => acc.plus(x.times(y)),
        (acc) => acc.times(col('by')),
      );
    expect(await values(lists.select(pf.transform('xs', (x, i) => total(x).plus(i))))).toEqual([[10, 31]]);
  });

  test('explode takes lists and maps', async () => {
    const nested = session.fromRows([
      { id: 1, xs: [1, 2], m: new Map([['a', 1]]) },
      { id: 2, xs: [], m: null },
    ]);
    expect(await sortedRows(nested.select('id', pf.explode('xs').times(2)))).toEqual([
      [1, 2],
      [1, 4],
    ]);
    expect(await nested.select(pf.explode('m')).collect()).toEqual([{ key: 'a', value: 1 }]);
  });

  test('rand and sample without a seed give the same rows each time', async () => {
    const many = session.fromRows(Array.from({ length: 500 }, (_, id) => ({ id })));
    const frame = many.sample(0.5).withColumn('r', pf.rand());
    const rows = await frame.collect();
    expect(rows.length).toBeGreaterThan(150);
    expect(rows.length).toBeLessThan(350);
    expect(await frame.collect()).toEqual(rows);
  });

  test('1,000 withColumn calls become one projection', async () => {
    let frame = session.fromRows([{ c0: 0 }]);
    for (let i = 1; i <= 1000; i++) frame = frame.withColumn(`c${i}`, col('c0').plus(i));
    expect((await frame.explain()).match(/Project/g)).toHaveLength(1);
    expect((await frame.collect())[0].c1000).toBe(1000);
  });
});

describe('UDFs', () => {
  const module = new URL('../engine/udfs.js', import.meta.url);
  const offset = 1;
  test.each([
    ['a closure', pf.udf((n) => n + offset, 'int64')],
    ['a vectorized closure', pf.udf((ns) => ns.map((n) => n + offset), 'int64', { vectorized: true })],
    ['a module', pf.udf({ module, export: 'next' }, 'int64')],
    [
      'a vectorized module, by path',
      pf.udf({ module: 'test/engine/udfs.js', export: 'allNext', vectorized: true }, 'int64'),
    ],
  ])('%s', async (_, next) => {
    expect(await values(t.select(next(next('n'))))).toEqual([3, 4, 5, 7]);
  });

  test('one that throws is named', async () => {
    const fussy = pf.udf(function fussy() {
      throw new Error('no');
    }, 'int32');
    await expect(t.select(fussy('n')).collect()).rejects.toMatchObject({
      code: 'UDF_FAILED',
      message: expect.stringMatching(/fussy.*no/),
    });
  });
});

describe('actions', () => {
  test('count, toArrow and bigint', async () => {
    expect(await t.count()).toBe(4);
    expect(await t.filter(lit(false)).count()).toBe(0);
    expect(await session.fromArrow(await t.toArrow()).collect()).toEqual(await t.collect());
    expect(await t.select('n').limit(1).collect({ bigint: true })).toEqual([{ n: 1n }]);
  });

  test('stream stops with its loop', async () => {
    const seen = [];
    for await (const row of t.orderBy('n').stream()) if (seen.push(row.n) === 2) break;
    expect(seen).toEqual([1, 2]);
    expect(session.history().at(-1)).toMatchObject({ name: 'stream', rows: 2 });
  });

  test('show says that rows were left out', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await t.select('k').show(1);
    expect(log.mock.calls).toEqual([['+---+\n| k |\n+---+\n| a |\n+---+\nonly showing the first row']]);
    log.mockRestore();
  });

  test('observe rides along an action', async () => {
    const observation = new pf.Observation();
    const observed = t.observe(observation, count().as('rows'), pf.max('v').minus(pf.min('v')).as('spread'));
    expect(() => observation.get()).toThrow(/no values yet/);
    expect(await observed.filter(col('k').eq('a')).count()).toBe(2);
    expect(observation.get()).toEqual({ rows: 4, spread: 25 });
  });

  test('a cached frame is computed once', async () => {
    const spy = vi.fn((n) => n);
    const cached = t.select(pf.udf(spy, 'int64')('n').as('n')).cache();
    await cached.count();
    expect(await values(cached.alias('c').agg(sum('c.n')))).toEqual([11]);
    expect(spy).toHaveBeenCalledTimes(4);
    await cached.unpersist().collect();
    expect(spy).toHaveBeenCalledTimes(8);
  });

  test('assertPlan passes, or fails with the plan', async () => {
    const grouped = t.groupBy('k').count();
    await pf.assertPlan(grouped, { maxShuffles: 1, noAdvice: true });
    await expect(pf.assertPlan(grouped, { maxShuffles: 0 })).rejects.toThrow(/Exchange hashpartitioning/);
  });
});
