import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rowComparator } from '../../src/operators/sort/compare.js';
import { sortedOrder } from '../../src/operators/sort/order.js';
import { assignRanges, chooseBounds } from '../../src/operators/sort/ranges.js';
import { readValues } from '../../src/operators/vectors/values.js';
import { FLOAT64, INT32, INT64, STRING } from '../../src/planner/types.js';
import { DOWN, SEEDED, UP, directions, keyTypes, layouts, newArena, randomNumbers } from './support.js';
import { rowOrder, rowsOf, valuesOf, vectorIn } from './support.js';

const tables = fc
  .array(fc.record({ type: keyTypes, direction: directions }), { minLength: 1, maxLength: 3 })
  .chain((keys) =>
    fc.record({
      types: fc.constant(keys.map((key) => key.type)),
      order: fc.constant(keys.map((key) => key.direction)),
      rows: rowsOf(keys.map((key) => valuesOf(key.type))),
    }),
  );

function keysOf(types, rows, layout = 'plain') {
  const valuesAt = (index) => rows.map((row) => row[index]);
  return types.map((type, index) => vectorIn(layout, type, valuesAt(index)));
}

function expectSorted(types, order, rows, layout?) {
  const arena = newArena();
  const actual = [...sortedOrder(keysOf(types, rows, layout), order, rows.length, arena)];
  arena.reset();
  expect(actual).toEqual(rows.toSorted(rowOrder(order)).map((row) => row.at(-1)));
}

function rangesOf(types, order, sample, rows, partitions, layout?) {
  const arena = newArena();
  const bounds = chooseBounds(keysOf(types, sample, layout), order, partitions, arena);
  const ranges = new Int32Array(rows.length);
  assignRanges(keysOf(types, rows, layout), rows.length, bounds, order, ranges);
  const columns = bounds.map(readValues);
  arena.reset();
  return { ranges: [...ranges], bounds: columns[0].map((_, row) => columns.map((column) => column[row])) };
}

describe('sortedOrder', () => {
  test('is the stable order of any keys', () => {
    fc.assert(
      fc.property(tables, layouts, ({ types, order, rows }, layout) => expectSorted(types, order, rows, layout)),
      SEEDED,
    );
  });

  test.each([
    ['even floats', FLOAT64, (x) => x * 100],
    ['floats of every size', FLOAT64, (x) => Math.tan(x * 1e6) ** 21],
    ['small int64 of both signs', INT64, (x) => Math.floor(x * 2000) - 1000],
    ['wide int64', INT64, (x) => Math.floor(x * 2 ** 45)],
    ['skewed int32', INT32, (x) => Math.floor(x ** 20 * 2 ** 31)],
    ['strings with a long stem', STRING, (x) => `https://example.org/${Math.floor(x * 9000)}`],
  ])('takes many passes over %s', (_, type, value) => {
    const rows = randomNumbers(20_000).map((x, id) => [value(x), id % 7, id]);
    expectSorted([type, INT32], [UP, DOWN], rows);
    expectSorted([type], [DOWN], rows);
  });

  test('splits what is too large for one pass', () => {
    expectSorted(
      [FLOAT64],
      [UP],
      randomNumbers(140_000).map((x, id) => [x ** 4, id]),
    );
  });

  test('copes with strings that each extend the last', () => {
    const rows = randomNumbers(800).map((x, id) => ['a'.repeat(x * 1200), id]);
    expectSorted([STRING], [UP], rows);
  });
});

test('rowComparator agrees with the model across layouts', () => {
  const property = fc.property(tables, layouts, layouts, ({ types, order, rows }, left, right) => {
    const compare = rowComparator(keysOf(types, rows, left), keysOf(types, rows, right), order);
    const model = rowOrder(order);
    const wrong = rows.filter((a, i) => rows.some((b, j) => Math.sign(compare(i, j)) !== Math.sign(model(a, b))));
    expect(wrong).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

describe('ranges', () => {
  test('a row goes after all the bounds that come before it', () => {
    const partitionCounts = fc.constantFrom(1, 2, 5, 200);
    const property = fc.property(tables, layouts, partitionCounts, ({ types, order, rows }, layout, partitions) => {
      const sample = rows.filter((_, index) => index % 3 === 1);
      const { bounds, ranges } = rangesOf(types, order, sample, rows, partitions, layout);
      const model = rowOrder(order);
      expect(bounds.length).toBeLessThan(partitions);
      expect(bounds.slice(1).every((bound, index) => model(bounds[index], bound) < 0)).toBe(true);
      expect(ranges).toEqual(rows.map((row) => bounds.filter((bound) => model(bound, row) < 0).length));
    });
    fc.assert(property, SEEDED);
  });

  test('also where the first keys have few values', () => {
    const words = ['view', 'viewed', 'buy', null];
    const rows = randomNumbers(3000).map((x, id) => [words[id % 4], id % 7 === 0 ? null : id % 5, Math.floor(x * 90)]);
    const order = [UP, { descending: true, nullsFirst: false }, UP];
    const sample = rows.filter(([word], id) => id % 3 === 0 && word !== 'viewed');
    for (const layout of ['plain', 'few entries', 'many entries']) {
      const { bounds, ranges } = rangesOf([STRING, FLOAT64, FLOAT64], order, sample, rows, 60, layout);
      expect(ranges).toEqual(rows.map((row) => bounds.filter((bound) => rowOrder(order)(bound, row) < 0).length));
    }
  });

  test('are even, around a key that holds half the rows', () => {
    const rows = randomNumbers(10_000).map((x, id) => [id % 2 ? -1 : x]);
    const { ranges } = rangesOf([FLOAT64], [UP], rows, rows, 11);
    const sizes = Array.from({ length: 11 }, (_, range) => ranges.filter((own) => own === range).length);
    expect(sizes).toEqual([5000, ...Array(10).fill(500)]);
  });
});
