import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { col, concat, count, lit, max, min, sum } from '../../src/index.js';
import { open, range, spillFolder, usedBytes } from './support.js';

const [ROWS, KEYS] = [200_000, 20_000];
const keyed = (session, rows) =>
  range(session, rows).withColumn('key', concat(lit('k'), col('id').mod(KEYS).cast('string')));
const shuffles = async (frame) => (await frame.plan()).exchanges.shuffle;

describe.each([0, 2])('with %i workers', (workers) => {
  /** Each key is one group, and meets its one row of an Exchange. */
  async function expectKeysTogether(session, cached) {
    const groups = cached.groupBy('key').agg(count().as('n'));
    const joined = groups.join(keyed(session, KEYS), 'key', 'full');
    const totals = joined.agg(count().as('rows'), min('n').as('least'), max('n').as('most'), count('id').as('ids'));
    expect(await totals.collect()).toEqual([{ rows: KEYS, least: ROWS / KEYS, most: ROWS / KEYS, ids: KEYS }]);
    expect([await shuffles(groups), await shuffles(joined)]).toEqual([0, 1]);
    expect(await cached.agg(sum('id').as('all')).collect()).toEqual([{ all: (ROWS * (ROWS - 1)) / 2 }]);
  }

  test('a cache keeps its partitions in memory, on disk, and when it is filled again', async () => {
    const folder = spillFolder();
    const session = open({ workers, broadcastThreshold: -1 });
    const cached = keyed(session, ROWS).repartition(5, 'key').cache();
    await expectKeysTogether(session, cached);
    expect(readdirSync(folder)).toEqual([]);
    for (const entry of session.context.backend.caches.entries.values()) entry.spill();
    expect(usedBytes(session)).toBe(0);
    await expectKeysTogether(session, cached);
    await expectKeysTogether(session, cached.unpersist().cache());
  });

  test('a cache that is larger than the memory limit keeps its partitions', async () => {
    const session = open({ workers, memoryLimit: '1MiB', broadcastThreshold: -1 });
    await expectKeysTogether(session, keyed(session, ROWS).repartition('key').cache());
  });
});

test.each([
  ['a large single partition', (ids) => ids.coalesce(1)],
  ['a few heavy keys', (ids) => ids.repartition('odd')],
])('a cache of %s is shuffled again, so that an operator gets a little at a time', async (_, partition) => {
  const session = open({ memoryLimit: '16MiB' });
  const cached = partition(range(session, ROWS).withColumn('odd', col('id').mod(2))).cache();
  const groups = cached.groupBy('odd', 'id').agg(count());
  expect(await groups.count()).toBe(ROWS);
  expect(await shuffles(groups)).toBe(1);
});
