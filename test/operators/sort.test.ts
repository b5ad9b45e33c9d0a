import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { groupLimit } from '../../src/operators/sort/group-limit.js';
import { sort } from '../../src/operators/sort/sort.js';
import { take } from '../../src/operators/sort/take.js';
import { literal } from '../../src/planner/expression.js';
import { makeCall } from '../../src/planner/functions/registry.js';
import { INT32 } from '../../src/planner/types.js';
import { DOWN, SEEDED, UP, batchesOf, columnsOf, directions, fakeContext, keyTypes, planOver } from './support.js';
import { randomNumbers, rowOrder, rowsOf, runOperator, setups, valuesOf } from './support.js';

/** A column to carry along or group by, the keys, and the row's position. */
const tables = fc
  .tuple(keyTypes, fc.array(fc.record({ type: keyTypes, direction: directions }), { minLength: 1, maxLength: 2 }))
  .chain(([extra, keys]) => {
    const types = [extra, ...keys.map((key) => key.type)];
    const columns = columnsOf(...types, INT32);
    const sortKeys = keys.map((key, index) => ({ expr: columns[index + 1], ...key.direction }));
    return rowsOf(types.map(valuesOf)).map((rows) => ({ columns, keys: sortKeys, rows }));
  });

const ids = (rows) => rows.map((row) => row.at(-1));

describe('sort', () => {
  test('sorts stably, in memory or through runs', async () => {
    const property = fc.asyncProperty(tables, setups, async ({ columns, keys, rows }, setup) => {
      const actual = await runOperator(sort, planOver(columns, { keys }), rows, setup);
      const expected = rows.toSorted(rowOrder(keys, 1));
      expect(ids(actual)).toEqual(ids(expected));
      expect(actual.filter((row, index) => rowOrder(columns.map(() => UP))(row, expected[index]) !== 0)).toEqual([]);
    });
    await fc.assert(property, SEEDED);
  });

  test('merges over a thousand runs, by a computed key, a few at a time', async () => {
    const columns = columnsOf('int32', 'int32');
    const keys = [{ expr: makeCall('mod', [columns[0], literal(10, INT32)]), ...DOWN }];
    const rows = randomNumbers(2 * 2047).map((x, id) => [Math.floor(x * 1000), id]);
    const setup = { batchRows: 8, spillEvery: 1, shapes: [{ rows: 2, selected: true, layout: 'plain' }] };
    const context = fakeContext(setup);
    const actual = await runOperator(sort, planOver(columns, { keys }), rows, setup, context);
    expect(actual).toEqual(rows.toSorted((a, b) => (b[0] % 10) - (a[0] % 10)));
    expect(context.stats.peakBytes).toBeLessThan(4 * 2 ** 20);
  });

  test('gives back memory and files when its reader stops early', async () => {
    const columns = columnsOf('float64');
    const rows = randomNumbers(5000).map((x) => [x]);
    const context = fakeContext({ batchRows: 100, spillEvery: 1 });
    const plan = planOver(columns, { keys: [{ expr: columns[0], ...UP }] });
    const batches = sort(plan, batchesOf(columns, rows), context)[Symbol.asyncIterator]();
    await batches.next();
    expect(context.stats.openFiles).toBe(5);
    await batches.return();
    expect([context.stats.openFiles, context.usedBytes()]).toEqual([0, 0]);
  });
});

describe('take', () => {
  test('gives the first rows of a stable sort', async () => {
    const counts = fc.constantFrom(0, 1, 2, 5, 30, 2 ** 31 - 1);
    const property = fc.asyncProperty(tables, setups, counts, async ({ columns, keys, rows }, setup, count) => {
      const actual = await runOperator(take, planOver(columns, { keys, count }), rows, setup);
      expect(ids(actual)).toEqual(ids(rows.toSorted(rowOrder(keys, 1)).slice(0, count)));
    });
    await fc.assert(property, SEEDED);
  });

  test('holds little when the input runs against the order', async () => {
    const columns = columnsOf('int64');
    const rows = Array.from({ length: 200_000 }, (_, id) => [id]);
    const context = fakeContext({ spillAbove: 2 ** 19 });
    const plan = planOver(columns, { keys: [{ expr: columns[0], ...DOWN }], count: 3 });
    expect(await runOperator(take, plan, rows, {}, context)).toEqual([[199_999], [199_998], [199_997]]);
    expect(context.stats.spilledBytes).toBe(0);
  });

  test.each([0, 3, 4])('without keys, stops pulling at %i rows', async (count) => {
    const columns = columnsOf('int32');
    const rows = [[5], [4], [3], [2], [1], [0]];
    const shapes = [{ rows: 2, selected: true, layout: 'plain' }];
    const pulled = { rows: 0 };
    const counted = (plan, _, context) => take(plan, batchesOf(columns, rows, shapes, pulled), context);
    expect(await runOperator(counted, planOver(columns, { keys: [], count }), [])).toEqual(rows.slice(0, count));
    expect(pulled.rows).toBe(count + (count % 2));
  });
});

describe('groupLimit', () => {
  const rankings = ['rowNumber', 'rank', 'denseRank'];

  function withinCount(rows, { partitionBy, orderBy, ranking, count }) {
    const groupOrder = rowOrder(partitionBy.map(() => UP));
    const order = rowOrder(orderBy, 1);
    const sorted = rows.toSorted((a, b) => groupOrder(a, b) || order(a, b));
    let ranks;
    const kept = sorted.filter((row, index) => {
      if (index === 0 || groupOrder(sorted[index - 1], row) !== 0) ranks = { rowNumber: 1, rank: 1, denseRank: 1 };
      else if (order(sorted[index - 1], row) === 0) ranks.rowNumber++;
      else ranks = { rowNumber: ranks.rowNumber + 1, rank: ranks.rowNumber + 1, denseRank: ranks.denseRank + 1 };
      return ranks[ranking] <= count;
    });
    return ids(kept).sort((a, b) => a - b);
  }

  test('keeps, in input order, every row within the count, and few others', async () => {
    const limits = fc.record({
      ranking: fc.constantFrom(...rankings),
      count: fc.constantFrom(1, 2, 3, 33),
      grouped: fc.boolean(),
    });
    const property = fc.asyncProperty(tables, setups, limits, async ({ columns, keys, rows }, setup, limit) => {
      const plan = planOver(columns, { ...limit, partitionBy: limit.grouped ? [columns[0]] : [], orderBy: keys });
      const actual = ids(await runOperator(groupLimit, plan, rows, setup));
      const needed = withinCount(rows, plan);
      expect(actual.filter((id) => needed.includes(id))).toEqual(needed);
      expect(actual).toEqual([...new Set(actual)].sort((a, b) => a - b));
      if (setup.spillEvery === 0) expect(actual.length).toBeLessThanOrEqual(needed.length * 1.1);
    });
    await fc.assert(property, SEEDED);
  });

  test.each(rankings.flatMap((ranking) => [2, 40].map((count) => [ranking, count])))(
    'by %s, cuts many rows down to %i a group',
    async (ranking, count) => {
      const columns = columnsOf('int32', 'int64', 'int32');
      const rows = randomNumbers(20_000).map((x, id) => [id % 20, Math.floor(x * 700), id]);
      const orderBy = [{ expr: columns[1], ...DOWN }];
      const plan = planOver(columns, { ranking, count, partitionBy: [columns[0]], orderBy });
      const actual = ids(await runOperator(groupLimit, plan, rows, { batchRows: 64 }));
      const needed = withinCount(rows, plan);
      expect(actual.filter((id) => needed.includes(id))).toEqual(needed);
      expect(actual.length).toBeLessThanOrEqual(needed.length * 1.1);
    },
  );

  test('stops holding rows when nearly every group has one', async () => {
    const columns = columnsOf('int32', 'int32');
    const rows = Array.from({ length: 100_000 }, (_, id) => [id, id]);
    const orderBy = [{ expr: columns[1], ...UP }];
    const plan = planOver(columns, { ranking: 'rank', count: 1, partitionBy: [columns[0]], orderBy });
    const context = fakeContext({ batchRows: 16 });
    expect(ids(await runOperator(groupLimit, plan, rows, {}, context))).toEqual(ids(rows));
    expect(context.stats.peakBytes).toBeLessThan(2 * 2 ** 20);
  });
});
