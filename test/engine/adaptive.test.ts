import { describe, expect, test } from 'vitest';
import { Window, broadcast, col, concat, count, lit, max, sum, when } from '../../src/index.js';
import { open, range, usedBytes } from './support.js';

describe.each([0, 2])('with %i workers', (workers) => {
  test('small partitions are merged, unless adaptive execution is off or the user chose their number', async () => {
    const session = open({ workers, shufflePartitions: 20 });
    const grouped = (on) => range(on, 1000).groupBy('id').count();
    expect(await grouped(session).explain('analyze')).toMatch(/AQEShuffleRead coalesced, partitions: 1 .*rows: 1,000/);
    expect(await grouped(session.withOptions({ adaptive: false })).explain('analyze')).not.toMatch(/AQE/);
    expect(await range(session, 1000).repartition(5, 'id').explain('analyze')).not.toMatch(/AQE/);
  });

  test('a side that turns out small is broadcast', async () => {
    const session = open({ workers, broadcastThreshold: 2000 });
    const few = range(session, 100_000).filter(col('id').mod(10_000).eq(0));
    const joined = range(session, 100_000).join(few, 'id');
    expect(await joined.explain()).toMatch(/ShuffledHashJoin/);
    expect(await joined.explain('analyze')).toMatch(/BroadcastHashJoin.*rows: 10,[^]*reason: measured at/);
    expect(await joined.agg(sum('id').as('total')).collect()).toEqual([{ total: 450_000 }]);
  });

  test.each([
    ['by a hint', broadcast],
    ['by its estimate', (frame) => frame],
  ])('a broadcast chosen %s falls back to a shuffle if it does not fit', async (_, hinted) => {
    const session = open({ workers, memoryLimit: '8MiB' });
    const wide = range(session, 100_000).withColumn('text', concat(lit('a text that takes up some room: '), 'id'));
    const joined = range(session, 200_000)
      .join(hinted(wide), 'id', 'left')
      .agg(count('text').as('matched'), count().as('all'));
    expect(await joined.explain()).toMatch(/BroadcastHashJoin/);
    const ran = await joined.explain('analyze');
    expect(ran).toMatch(/ShuffledHashJoin/);
    expect(ran).not.toMatch(/Broadcast/);
    expect(await joined.collect()).toEqual([{ matched: 100_000, all: 200_000 }]);
    expect(usedBytes(session)).toBe(0);
  });
});

describe('a join in which one key holds 90% of the rows', () => {
  function skewed(options, type) {
    const session = open({ workers: 2, broadcastThreshold: -1, ...options });
    const facts = range(session, 500_000).withColumn('key', when(col('id').mod(10).eq(0), col('id')).otherwise(1));
    const names = range(session, 1000).select(col('id').as('key'), col('id').times(2).as('double'));
    return facts.join(names, 'key', type);
  }
  const totals = (joined) => joined.agg(count().as('rows'), sum('id').as('ids'), sum('double').as('doubles'));
  const ids = (500_000 * 499_999) / 2;

  test.each([false, true])('is split across the workers (sort-merge: %s)', async (preferSortMergeJoin) => {
    const frame = totals(skewed({ preferSortMergeJoin }, 'left'));
    expect(await frame.explain('analyze')).toMatch(/Join\(skew=true\)[^]*AQEShuffleRead.*skewed partitions: 1/);
    expect(await frame.collect()).toEqual([{ rows: 500_000, ids, doubles: 900_000 + 99_000 }]);
  });

  test('is left whole where splitting would repeat unmatched rows', async () => {
    const frame = totals(skewed({}, 'full'));
    expect(await frame.explain('analyze')).not.toMatch(/skew/);
    expect(await frame.collect()).toEqual([{ rows: 500_899, ids, doubles: 999_000 + 999_000 - 99_000 - 2 }]);
  });

  test('still gives one group for the key to an aggregate above it', async () => {
    const groups = skewed({}, 'inner').groupBy('key').agg(count().as('rows'), sum('id').as('ids'));
    const heavy = (await groups.collect()).filter((row) => row.key === 1);
    expect(heavy).toEqual([{ key: 1, rows: 450_000, ids: ids - (10 * 50_000 * 49_999) / 2 }]);
  });
});

describe('the keys of a filtered broadcast', () => {
  function shop(options = {}) {
    const session = open({ broadcastThreshold: 4000, ...options });
    const table = (length, schema, row) =>
      session.fromRows(
        Array.from({ length }, (_, id) => row(id)),
        schema,
      );
    return {
      lines: table(8000, { order: 'int32', price: 'int32' }, (id) => [id >> 2, id]),
      orders: table(1900, { order: 'int32', customer: 'int32' }, (id) => [id, id % 11 === 0 ? null : id % 100]),
      few: table(100, { customer: 'int32', age: 'int32' }, (id) => [id, id])
        .filter(col('age').lt(5))
        .drop('age'),
    };
  }

  async function check(query, isFiltered, options = {}) {
    const [adapted, fixed] = [true, false].map((adaptive) => query(shop({ ...options, adaptive })));
    const sorted = async (frame) => (await frame.collect()).map((row) => JSON.stringify(row)).sort();
    expect(await sorted(adapted)).toEqual(await sorted(fixed));
    const ran = await adapted.explain('analyze');
    expect(/LeftSemi.*\n[^]*ReusedExchange \[customer\]/.test(ran)).toBe(isFiltered);
    return ran;
  }

  test.each([0, 2])('thin a shuffle below, which can then be broadcast, with %i workers', async (workers) => {
    const ran = await check(({ lines, orders, few }) => lines.join(orders, 'order').join(few, 'customer'), true, {
      workers,
    });
    expect(ran).not.toMatch(/ShuffledHashJoin/);
    // Five customers have 19 orders each, of which 7 in all name none.
    expect(ran).toMatch(/Exchange hashpartitioning\(order.*rows: 88,/);
  });

  test('pass through an aggregate on them', () =>
    check(({ orders, few }) => orders.groupBy('customer').count().join(few, 'customer'), true));

  test.each(
    Object.entries({
      'an outer join keeps the other rows': ({ lines, orders, few }) =>
        lines.join(orders, 'order').join(few, 'customer', 'left'),
      'an anti join wants them': ({ lines, orders, few }) => lines.join(orders, 'order').join(few, 'customer', 'anti'),
      'the key is computed': ({ lines, orders, few }) =>
        lines.join(orders, 'order').withColumn('customer', col('customer').mod(7)).join(few, 'customer'),
      'the key is an aggregate': ({ orders, few }) =>
        orders.groupBy(col('order').mod(900).as('part')).agg(max('customer').as('customer')).join(few, 'customer'),
      'a window needs every row': ({ orders, few }) =>
        orders.withColumn('n', count().over(Window.partitionBy(col('order').mod(9)))).join(few, 'customer'),
      'the shuffle is read twice': ({ orders, few }) => {
        const counts = orders.groupBy('customer').count();
        return counts.join(few, 'customer').union(counts);
      },
    }),
  )('thin nothing where %s', (_, query) => check(query, false));
});
