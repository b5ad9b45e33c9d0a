import { describe, expect, test } from 'vitest';
import { assertPlan, broadcast, col, countDistinct, sum, udf } from '../../src/index.js';
import { settingsOf } from '../../src/engine/api/session-options.js';
import { planQuery } from '../../src/planner/plan-query.js';
import { reliesOnDistribution } from '../../src/planner/strategy/distribution.js';
import { allNodes } from '../../src/planner/strategy/nodes.js';
import { logicalPlan, newPath, planText, tables } from './support.js';

function example(options) {
  const { t, u } = tables(options);
  return t.join(broadcast(u), 'a').filter(col('w').gt(5)).groupBy('a').agg(sum('v').as('s'));
}

describe('explain', () => {
  test.each(['simple', 'extended', 'formatted'])('%s', async (mode) => {
    expect(`\n${await example().explain(mode)}\n`).toMatchSnapshot();
  });

  test("analyze shows rows, time, and each Exchange's size and reason", async () => {
    const lines = (await example({ adaptive: false }).explain('analyze')).split('\n').slice(1);
    for (const line of lines) expect(line).toMatch(/\{rows: \d+, time: [\d.]+ ms/);
    expect(lines.find((line) => line.includes('- Exchange'))).toMatch(
      /rows: 1, .*bytes: \d+ B, empty partitions: 3 of 4, reason: aggregate by a\}$/,
    );
    expect(await example().explain('analyze')).toContain('AQEShuffleRead coalesced');
  });

  test('plan() survives JSON', async () => {
    const info = await example().plan();
    expect(JSON.parse(JSON.stringify(info))).toStrictEqual(info);
    expect(info.exchanges).toEqual({ shuffle: 1, broadcast: 1, reused: 0 });
  });

  test('a distinct count, a sort-merge join and a UDF', async () => {
    const { t, u } = tables({ preferSortMergeJoin: true });
    const half = udf((v) => v / 2, 'float64', { name: 'half' });
    const frame = t
      .groupBy('a')
      .agg(countDistinct('b').as('n'), sum(half('v')).as('s'))
      .join(u, 'a');
    expect(`\n${await planText(frame)}\n`).toMatchSnapshot();
  });

  test('a cache shows the plan that fills it, until it is filled', async () => {
    const cached = example().cache();
    expect((await cached.plan()).exchanges.shuffle).toBe(1);
    await cached.count();
    expect(await planText(cached)).toBe('InMemoryTableScan [a, s]');
    cached.unpersist();
  });
});

describe('join selection', () => {
  const rows = (length) => Array.from({ length }, (_, k) => ({ k, x: k + 0.5, text: `${k}`.padEnd(200) }));
  const { session } = tables({ broadcastThreshold: 20_000 });
  const [small, large] = [session.fromRows(rows(10)), session.fromRows(rows(1000))];
  const joinLine = async (frame) => /\w+Join.*/.exec(await planText(frame))[0];

  test('the smaller side is broadcast, where the join type lets it', async () => {
    expect(await joinLine(small.join(large, 'k'))).toBe('BroadcastHashJoin [k], [k], Inner, BuildLeft');
    expect(await joinLine(large.join(small, 'k', 'left'))).toBe('BroadcastHashJoin [k], [k], LeftOuter, BuildRight');
    expect(await joinLine(small.join(large, 'k', 'left'))).toBe('ShuffledHashJoin [k], [k], LeftOuter, BuildLeft');
    expect(await joinLine(small.join(small, 'k', 'full'))).toMatch(/^ShuffledHashJoin/);
  });

  test('a hint overrides the sizes', async () => {
    expect(await joinLine(small.join(broadcast(large), 'k'))).toBe('BroadcastHashJoin [k], [k], Inner, BuildRight');
  });

  test('estimates follow pruned columns, aggregates and skipped files', async () => {
    expect(await joinLine(large.join(large, 'k'))).toMatch(/^ShuffledHashJoin/);
    expect(await joinLine(large.join(large.select('k', 'x'), 'k'))).toMatch(/^BroadcastHashJoin/);
    const grouped = session.fromRows(rows(10_000)).groupBy('k').agg(sum('x'));
    expect(await joinLine(large.join(grouped, 'k', 'left'))).toMatch(/^BroadcastHashJoin/);

    const path = newPath('parts');
    await large.withColumn('part', col('k').mod(40)).write.parquet(path, { partitionBy: ['part'] });
    const parts = await session.read.parquet(path);
    const tight = await session.withOptions({ broadcastThreshold: 8000 }).read.parquet(path);
    expect(await joinLine(parts.join(parts, 'k', 'left'))).toMatch(/^ShuffledHashJoin/);
    const pruned = tight.join(tight.filter(col('part').lt(1)), 'k', 'left');
    expect(await planText(pruned)).toContain('files: 1 of 40');
    expect(await joinLine(pruned)).toMatch(/^BroadcastHashJoin/);
  });
});

test("reliesOnDistribution tells whether an operator in a join's stage needs its partitions", () => {
  const { t, u } = tables();
  const relies = (frame) => {
    const { physical } = planQuery(logicalPlan(frame), settingsOf({ broadcastThreshold: -1 }));
    return reliesOnDistribution(physical, allNodes(physical).findLast((node) => node.kind === 'join').id);
  };
  const joined = t.join(u, 'a');
  expect(relies(joined)).toBe(false);
  expect(relies(joined.groupBy('b').agg(sum('v')))).toBe(false);
  expect(relies(joined.groupBy('a').agg(sum('v')))).toBe(true);
  expect(relies(joined.join(u.select('a'), 'a'))).toBe(true);
  expect(relies(joined.join(broadcast(u.select('a')), 'a'))).toBe(false);
});

describe('assertPlan', () => {
  test('passes a plan that meets every expectation', async () => {
    const expectations = {
      maxShuffles: 1,
      maxBroadcasts: 1,
      require: ['BroadcastHashJoin'],
      forbid: ['Sort'],
      noAdvice: true,
    };
    await expect(assertPlan(example(), expectations)).resolves.toBeUndefined();
  });

  test('lists every failure, and the plan', async () => {
    const frame = example().repartition(3).groupBy('s').agg(sum('a'));
    const expectations = {
      maxShuffles: 1,
      maxBroadcasts: 0,
      require: ['Window'],
      forbid: ['Exchange'],
      noAdvice: true,
    };
    const error = await assertPlan(frame, expectations).catch((caught) => caught);
    expect(error.code).toBe('PLAN_ASSERTION_FAILED');
    expect(`\n${error.message}\n`).toMatchSnapshot();
  });

  test.each([
    [{ maxShuffle: 1 }, "Did you mean 'maxShuffles'?"],
    [{ maxShuffles: '1' }, 'whole number'],
    [{ forbid: ['SortMergJoin'] }, "Did you mean 'SortMergeJoin'?"],
    [{ forbid: 'Sort' }, 'array'],
  ])('refuses %j, which could never fail', async (expectations, text) => {
    await expect(assertPlan(example(), expectations)).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringContaining(text),
    });
  });
});
