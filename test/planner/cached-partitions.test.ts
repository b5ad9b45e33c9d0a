import { describe, expect, onTestFinished, test } from 'vitest';
import { Window, col, count, max, sum } from '../../src/index.js';
import { bag, tables } from './support.js';

const sums = (t) => t.groupBy('a').agg(sum('v').as('s'));
const counted = (key) => (cached) => cached.groupBy(key).agg(count());
const joined = (cached, { u }) => cached.join(u, 'a', 'full');

/** What is cached, what is asked of it, and the shuffles that this takes once the cache is filled. */
const CASES = {
  'hashed rows, grouped': [(t) => t.repartition('a'), counted('a'), 0],
  'hashed rows, windowed on more keys': [
    (t) => t.repartition(7, 'a'),
    (cached) => cached.withColumn('m', max('v').over(Window.partitionBy('b', 'a'))),
    0,
  ],
  'groups, joined to a shuffled side': [sums, joined, 1],
  'groups, joined to themselves': [sums, (cached) => cached.join(cached.select('a', col('s').as('r')), 'a'), 0],
  'groups, renamed': [(t) => sums(t).select('s', col('a').as('k')), counted('k'), 0],
  'a single partition, sorted': [(t) => t.coalesce(1), (cached) => cached.orderBy('v'), 0],
  'a limit, grouped': [(t) => t.orderBy('v').limit(9), counted('a'), 0],
  'not a scan': [(t) => t.select('a'), counted('a'), 1],
  'not another key': [(t) => t.repartition('a'), counted('b'), 1],
  'not fewer keys': [(t) => t.repartition('a', 'b'), counted('a'), 1],
  'not a key that is gone': [(t) => t.repartition('a').select('b'), counted('b'), 1],
  'not a key that was replaced': [(t) => t.repartition('a').withColumn('a', col('b')), counted('a'), 1],
  'not for a repartition, whose partitions a write must get': [sums, (cached) => cached.repartition('a'), 1],
};

describe.each([{}, { adaptive: false, preferSortMergeJoin: true }])(
  'a cache keeps its partitions, with %o',
  (options) => {
    test.each(Object.entries(CASES))('%s', async (_, [make, ask, shuffles]) => {
      const frames = tables(options);
      const cached = make(frames.t);
      const query = ask(cached, frames);
      const rows = await bag(query);
      const filling = (await cached.plan()).exchanges.shuffle;
      cached.cache();
      onTestFinished(() => void cached.unpersist());
      expect((await query.plan()).exchanges.shuffle).toBe(filling + shuffles);
      expect(await bag(query)).toEqual(rows);
      expect((await query.plan()).exchanges.shuffle).toBe(shuffles);
      expect(await bag(query)).toEqual(rows);
    });
  },
);

test('a cache has no partitions where adaptive execution broadcast its join', async () => {
  const { session, u } = tables({ broadcastThreshold: 200 });
  const many = session.fromRows(Array.from({ length: 500 }, (_, a) => ({ a, b: a })));
  const few = many.filter(col('b').lt(3)).select('a');
  const cached = many.join(few, 'a').cache();
  onTestFinished(() => void cached.unpersist());
  expect(await cached.explain('analyze')).toContain('measured at');
  const query = joined(cached, { u });
  expect((await query.plan()).exchanges.shuffle).toBe(2);
  expect(await query.count()).toBe(6);
});
