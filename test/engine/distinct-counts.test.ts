import { describe, expect, onTestFinished, test } from 'vitest';
import { col, collectList, count, countDistinct, first, last, lit, maxBy, rand, sum, udf } from '../../src/index.js';
import { open, range, usedBytes } from './support.js';

const ROWS = Array.from({ length: 3000 }, (_, id) => ({
  id,
  key: id % 11 === 0 ? null : id % 3,
  text: id % 5 === 0 ? null : `t${id % 700}`,
  small: id % 3 === 1 ? null : id % 17,
}));
const present = (rows, name) => rows.map((row) => row[name]).filter((value) => value !== null);

/** Each aggregate, and the same over plain rows. */
const PLAIN = {
  texts: [countDistinct('text'), (rows) => new Set(present(rows, 'text')).size],
  smalls: [countDistinct('small'), (rows) => new Set(present(rows, 'small')).size],
  keys: [countDistinct('key'), (rows) => new Set(present(rows, 'key')).size],
  one: [countDistinct(lit(1)), () => 1],
  rows: [count(), (rows) => rows.length],
  twos: [sum(lit(2)), (rows) => 2 * rows.length],
  total: [sum('id'), (rows) => rows.reduce((total, row) => total + row.id, 0)],
};
const ORDERED = {
  first: [first('text'), (rows) => rows[0].text],
  firstPresent: [first('text', true), (rows) => present(rows, 'text')[0]],
  last: [last('small'), (rows) => rows.at(-1).small],
  latest: [maxBy('text', 'id'), (rows) => rows.at(-1).text],
  list: [collectList('small'), (rows) => present(rows, 'small')],
};

describe.each([{}, { workers: 2 }, { memoryLimit: 1, tuning: { batchRows: 100 } }])('with %o', (options) => {
  test.each([
    ['several distinct counts', PLAIN],
    ['several beside aggregates that need row order', { ...PLAIN, ...ORDERED }],
    ['one beside aggregates that need row order', { texts: PLAIN.texts, ...ORDERED }],
  ])('%s', async (_, aggregates) => {
    const frame = open(options).fromRows(ROWS);
    const entries = Object.entries(aggregates);
    const calls = entries.map(([name, [call]]) => call.as(name));
    const expected = (rows) => Object.fromEntries(entries.map(([name, [, model]]) => [name, model(rows)]));
    expect(await frame.agg(...calls).collect()).toEqual([expected(ROWS)]);
    const grouped = frame.groupBy('key').agg(...calls);
    expect((await grouped.plan()).exchanges.shuffle).toBe(2);
    expect(await grouped.orderBy('key').collect()).toEqual(
      [null, 0, 1, 2].map((key) => ({ key, ...expected(ROWS.filter((row) => row.key === key)) })),
    );
  });
});

test('several distinct counts of no rows are 0', async () => {
  const none = open().fromRows(ROWS).filter(col('id').lt(0));
  const totals = none.agg(countDistinct('text').as('a'), countDistinct('small').as('b'), first('id').as('c'));
  expect(await totals.collect()).toEqual([{ a: 0, b: 0, c: null }]);
});

test('a random key is drawn once for all the counts of a row', async () => {
  const rows = await open()
    .fromRows(ROWS)
    .groupBy(rand(1).lt(0.5).as('heads'))
    .agg(countDistinct('id').as('a'), countDistinct(col('id').negate()).as('b'), count().as('n'))
    .collect();
  expect(rows.map(({ a, b }) => [a, b])).toEqual(rows.map(({ n }) => [n, n]));
  expect(rows[0].n + rows[1].n).toBe(ROWS.length);
});

test('rows that are already together are not copied for each count', async () => {
  const frame = open().fromRows(ROWS).repartition('key').groupBy('key');
  const { text, exchanges } = await frame.agg(countDistinct('text'), countDistinct('small')).plan();
  expect(exchanges.shuffle).toBe(1);
  expect(text).not.toContain('Expand');
});

test('a distinct count of a key takes no second shuffle', async () => {
  const frame = open().fromRows(ROWS).groupBy('key').agg(countDistinct('key').as('n'), first('id'));
  expect((await frame.plan()).exchanges.shuffle).toBe(1);
  expect((await frame.orderBy('key').collect()).map((row) => row.n)).toEqual([0, 1, 1, 1]);
});

test('several distinct counts of one group stay within the memory limit', async () => {
  const [limit, rows] = [56 * 2 ** 20, 1_500_000];
  const session = open({ memoryLimit: limit });
  let peak = 0;
  const measure = () => (peak = Math.max(peak, usedBytes(session)));
  const timer = setInterval(measure, 1);
  onTestFinished(() => clearInterval(timer));
  const watch = udf((value) => (measure(), value), 'int64');
  const counts = range(session, rows).agg(countDistinct('id').as('a'), countDistinct(col('id').mod(1e6)).as('b'));
  expect(await counts.select(watch('a').as('a'), 'b').collect()).toEqual([{ a: rows, b: 1e6 }]);
  expect(peak).toBeLessThan(limit);
});
