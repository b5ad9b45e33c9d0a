import { describe, expect, test } from 'vitest';
import {
  Observation,
  Window,
  array,
  avg,
  broadcast,
  col,
  collectList,
  count,
  countDistinct,
  dateAdd,
  explode,
  first,
  lag,
  max,
  minBy,
  rank,
  size,
  sortArray,
  struct,
  sum,
  transform,
  udf,
} from '../../src/index.js';
import { newPath, tables } from './support.js';

const codes = (advice) => advice.map((finding) => finding.code);

/** Orders of a shop, in a session with default joins and a history of its own. */
function shop(options = {}) {
  const { session } = tables({ broadcastThreshold: 10 << 20, ...options });
  const orders = session.fromRows(
    Array.from({ length: 60 }, (_, id) => ({
      id,
      customer: id % 5,
      day: `2024-03-${10 + (id % 12)}`,
      total: id + 0.5,
    })),
    { id: 'int32', customer: 'int32', day: 'date', total: 'float64' },
  );
  const customers = session.fromRows([0, 1, 2].map((customer) => ({ customer, name: `c${customer}` })));
  const spent = orders.groupBy('customer').agg(sum('total').as('spent'));
  return { session, orders, customers, spent };
}

const tax = (options) => udf((total) => total, 'float64', { name: 'tax', ...options });
const byCustomer = Window.partitionBy('customer').orderBy('day');

describe('one plan', () => {
  test.each([
    [
      'needless-repartition',
      'before an aggregate',
      ({ orders }) => orders.repartition(9, 'customer').groupBy('customer').agg(count()),
    ],
    [
      'needless-repartition',
      'before a join',
      ({ orders }) => orders.repartition(9).join(orders.filter(col('total').gt(0)).select('id'), 'id', 'full'),
    ],
    ['unordered-aggregate', 'first', ({ orders }) => orders.groupBy('customer').agg(first('total'))],
    ['unordered-aggregate', 'collectList', ({ orders }) => orders.groupBy('customer').agg(collectList('total'))],
    ['scalar-udf', 'a closure', ({ orders }) => orders.select(tax()('total'))],
    [
      'missed-broadcast',
      'a small side',
      ({ orders, customers }) => orders.join(customers, 'customer'),
      { broadcastThreshold: -1 },
    ],
    [
      'missed-broadcast',
      'a forbidden hint',
      ({ orders, customers }) => orders.join(broadcast(customers), 'customer', 'full'),
    ],
    [
      'self-join-for-lag',
      'a date',
      ({ orders }) => orders.join(orders.select('customer', dateAdd('day', 1).as('day')), ['customer', 'day'], 'left'),
    ],
    [
      'self-join-for-lag',
      'a number',
      ({ orders }) => orders.alias('a').join(orders.alias('b'), col('a.id').minus(1).eq(col('b.id'))),
    ],
    [
      'repeated-work',
      'two groupings',
      ({ orders, spent }) => spent.join(orders.groupBy('customer').agg(max('day')), 'customer'),
    ],
    ['too-many-partitions', 'few rows', ({ spent }) => spent, { shufflePartitions: 400, adaptive: false }],
    [
      'cartesian',
      'an inequality',
      ({ orders, customers }) => orders.join(customers.select(col('customer').as('c')), col('id').lt(col('c'))),
    ],
    ['global-window', 'a rank', ({ orders }) => orders.withColumn('n', rank().over(Window.orderBy('total')))],
  ])('%s: %s', async (code, _, query, options = {}) => {
    const frame = query(shop(options));
    const advice = await frame.advise();
    expect(codes(advice)).toEqual([code]);
    expect(JSON.parse(JSON.stringify(advice))).toEqual(advice);
    const [{ node, evidence, fix }] = advice;
    expect(await frame.explain('formatted')).toContain(`(${node.id}) ${node.name}\n`);
    expect(Object.values(evidence).length).toBeGreaterThan(0);
    expect(fix).not.toBe('');
  });

  test.each([
    ['an aggregate and a broadcast join', ({ spent, customers }) => spent.join(customers, 'customer')],
    ['a reused exchange', ({ spent }) => spent.union(spent)],
    [
      'a sorted list',
      ({ orders }) =>
        orders
          .groupBy('customer')
          .agg(transform(sortArray(collectList(struct('day', 'total'))), (x) => x.field('total'))),
    ],
    [
      'a list sorted later',
      ({ orders }) => orders.groupBy('customer').agg(collectList('id').as('ids')).select(sortArray('ids'), size('ids')),
    ],
    ['minBy', ({ orders }) => orders.groupBy('customer').agg(minBy('total', 'day'))],
    ['the first of sorted rows', ({ orders }) => orders.orderBy('total').agg(first('id'))],
    ['dropDuplicates', ({ orders }) => orders.dropDuplicates('customer')],
    ['a vectorized UDF', ({ orders }) => orders.select(tax({ vectorized: true })('total'))],
    ['an unread UDF', ({ orders }) => orders.withColumn('tax', tax()('total')).select('id')],
    ['lag', ({ orders }) => orders.withColumn('before', lag('total').over(byCustomer))],
    [
      'a self-join on equal keys',
      ({ orders }) =>
        orders.alias('a').join(
          orders.alias('b'),
          col('a.day')
            .eq(col('b.day'))
            .and(col('a.id').lt(col('b.id'))),
        ),
    ],
    [
      'a shifted key of another table',
      ({ orders, customers }) => orders.join(customers, orders.col('customer').plus(1).eq(customers.col('customer'))),
    ],
    ['a total attached to every row', ({ orders }) => orders.crossJoin(orders.agg(avg('total')))],
    [
      'a rank of the top rows',
      ({ orders }) =>
        orders
          .orderBy('total')
          .limit(9)
          .withColumn('n', rank().over(Window.orderBy('id'))),
    ],
    [
      'the first of sorted rows, beside a distinct count',
      ({ orders }) => orders.orderBy('total').agg(first('id'), countDistinct('customer')),
    ],
    [
      'a repartition that a window uses',
      ({ orders }) => orders.repartition(3, 'customer').withColumn('n', rank().over(byCustomer)),
    ],
  ])('is silent on %s', async (_, query) => {
    expect(await query(shop()).advise()).toEqual([]);
  });
});

describe('files', () => {
  test('small-files, written and then scanned', async () => {
    const { session, orders } = shop();
    const path = newPath('orders');
    await orders.write.parquet(path, { partitionBy: ['id'] });
    expect(await session.advice()).toMatchObject([{ code: 'small-files', evidence: { files: 60 } }]);
    const stored = await session.read.parquet(path);
    expect(await stored.advise()).toMatchObject([{ code: 'small-files', node: { name: 'FileScan' } }]);
    expect(await stored.filter(col('id').lt(5)).advise()).toEqual([]);
  });

  test('missed-pruning, only where the files could not be skipped', async () => {
    const { session, orders } = shop();
    const path = newPath('orders');
    await orders.write.parquet(path, { partitionBy: ['customer'] });
    const stored = await session.read.parquet(path);
    const wrapped = udf((values) => values, 'int32', { vectorized: true })('customer');
    expect(await stored.filter(wrapped.eq(1)).advise()).toMatchObject([
      { code: 'missed-pruning', evidence: { files: 5 } },
    ]);
    expect(await stored.filter(col('customer').plus(1).eq(2)).advise()).toEqual([]);
    expect(await stored.filter(col('customer').ge(0)).advise()).toEqual([]);
  });

  test('repeated-overwrite, unless the table is read in between', async () => {
    const overwriteThrice = async (between) => {
      const { session, orders } = shop();
      const path = newPath('orders');
      for (const customer of [0, 1, 2]) {
        await orders.filter(col('customer').eq(customer)).write.parquet(path, { mode: 'overwrite' });
        await between(session, path);
      }
      return session.advice();
    };
    expect(await overwriteThrice(() => {})).toMatchObject([
      { code: 'repeated-overwrite', evidence: { overwrites: 3 } },
    ]);
    expect(await overwriteThrice(async (session, path) => (await session.read.parquet(path)).collect())).toEqual([]);
  });

  test('replacing one partition after another is no repeated overwrite', async () => {
    const { session, orders } = shop();
    const path = newPath('orders');
    for (const customer of [0, 1, 2]) {
      const replaceWhere = col('customer').eq(customer);
      await orders
        .filter(replaceWhere)
        .write.delta(path, { mode: 'overwrite', partitionBy: ['customer'], replaceWhere });
    }
    expect(await session.advice()).toEqual([]);
  });
});

describe('a history', () => {
  const digits = array(...Array.from({ length: 70 }, (_, digit) => col('id').times(0).plus(digit)));
  const multiplied = (orders) => orders.withColumn('x', explode(digits)).withColumn('y', explode(digits));

  test('large-collect, but not the same rows as Arrow', async () => {
    const { session, orders } = shop();
    await multiplied(orders).select('x').toArrow();
    expect(await session.advice()).toEqual([]);
    await multiplied(orders).select('x').collect();
    expect(await session.advice()).toMatchObject([{ code: 'large-collect', evidence: { rows: 294_000 } }]);
  });

  test('repeated-work, reported once', async () => {
    const { session, spent } = shop();
    for (let run = 0; run < 3; run++) await spent.orderBy('spent').collect();
    expect(await session.advice()).toMatchObject([{ code: 'repeated-work', evidence: { times: 3, actions: 3 } }]);
  });

  test('other aggregates by the same keys are not repeated work', async () => {
    const { session, orders } = shop();
    await orders.groupBy('customer').agg(count(), countDistinct('day')).collect();
    await orders.groupBy('customer', 'day').agg(count(), sum('total')).collect();
    expect(await session.advice()).toEqual([]);
  });

  test('premature-count, which observe cures', async () => {
    const { session, orders } = shop();
    const large = orders.filter(col('total').gt(9));
    await large.observe(new Observation(), count()).write.parquet(newPath('large'));
    await large.count();
    expect(await session.advice()).toEqual([]);
    await large.write.parquet(newPath('large'));
    expect(await session.advice()).toMatchObject([{ code: 'premature-count', evidence: { rows: 51 } }]);
  });

  test('unused-cache, until the cache is read again', async () => {
    const { session, spent } = shop();
    const cached = spent.cache();
    await cached.count();
    expect(codes(await session.advice())).toEqual(['unused-cache']);
    await cached.collect();
    cached.unpersist();
    expect(await session.advice()).toEqual([]);
  });

  test('too-many-partitions, from what ran, and only with adaptive execution off', async () => {
    for (const adaptive of [true, false]) {
      const { session, orders } = shop({ shufflePartitions: 100, adaptive });
      await multiplied(orders).groupBy('customer').agg(count()).collect();
      expect(codes(await session.advice())).toEqual(adaptive ? [] : ['too-many-partitions']);
    }
  });

  test('skew, where one key has most of the rows', async () => {
    for (const heavyShare of [0, 0.9]) {
      const { session } = shop({ skewThreshold: 1000, shufflePartitions: 8 });
      const visits = session.fromRows(
        Array.from({ length: 4000 }, (_, id) => ({ id, page: id < 4000 * heavyShare ? 0 : id })),
      );
      await visits.withColumn('n', rank().over(Window.partitionBy('page').orderBy('id'))).toArrow();
      expect(codes(await session.advice())).toEqual(heavyShare > 0 ? ['skew'] : []);
    }
  });
});
