import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { window } from '../../src/operators/window/window.js';
import { literal, newAttribute } from '../../src/planner/expression.js';
import { makeCall } from '../../src/planner/functions/registry.js';
import { parseType } from '../../src/planner/type-parser.js';
import { BOOLEAN, INT32 } from '../../src/planner/types.js';
import { compareValues, toExact } from '../../src/planner/values.js';
import { DOWN, SEEDED, UP, columnsOf, directions, fakeContext, keyTypes, planOver, rowOrder } from './support.js';
import { rowsOf, runOperator, setups, valuesOf } from './support.js';

// Rows are [partition key, order key, value, position].
const WHOLE = { unit: 'rows', start: null, end: null };
const RUNNING = { unit: 'rows', start: null, end: 0 };

function windowPlan(columns, { partitioned = true, direction = UP }, calls) {
  const items = calls.map(([name, args, frame = WHOLE]) => {
    const expr = makeCall(name, args);
    return { expr, column: newAttribute(name, expr.type), frame };
  });
  const partitionBy = partitioned ? [columns[0]] : [];
  const orderBy = [{ expr: columns[1], ...direction }];
  return planOver(columns, { partitionBy, orderBy, items, output: items.map((item) => item.column) });
}

const bounds = fc.constantFrom(null, null, 0, 0, -1, 1, -3, 2, -10, 1000);
const framesOf = (unit, offsets) =>
  fc
    .record({ unit: fc.constant(unit), start: offsets, end: offsets })
    .filter(({ start, end }) => start === null || end === null || start <= end);
const anyKeyFrames = fc.oneof(framesOf('rows', bounds), framesOf('range', fc.constantFrom(null, 0)));

/** Sorted rows, with each row's partition. */
function tablesOf(orderTypes, valueTypes, { orderValues = valuesOf, values = valuesOf } = {}) {
  const shapes = fc.record({ types: fc.tuple(keyTypes, orderTypes, valueTypes), partitioned: fc.boolean() });
  return fc.tuple(shapes, directions).chain(([{ types, partitioned }, direction]) =>
    rowsOf([valuesOf(types[0]), orderValues(types[1]), values(types[2])], 60).map((unsorted) => {
      const partitionOrder = rowOrder(partitioned ? [DOWN] : []);
      const order = rowOrder([direction], 1);
      const rows = unsorted.toSorted((a, b) => partitionOrder(a, b) || order(a, b));
      const partitionOf = (row) => rows.filter((other) => partitionOrder(row, other) === 0);
      return { columns: columnsOf(...types, INT32), partitioned, direction, rows, order, partitionOf };
    }),
  );
}

function frameOf(row, { columns, direction, order, partitionOf }, { unit, start, end }) {
  const partition = partitionOf(row);
  const { type } = columns[1];
  const moved = (offset) => {
    const step = direction.descending ? -offset : offset;
    if (row[1] === null || offset === 0) return row;
    if (type.kind === 'float64') return [null, row[1] + step];
    return [null, toExact(BigInt(row[1]) + BigInt(Math.round(step * 10 ** (type.scale ?? 0))))];
  };
  const side = (other, offset) =>
    unit === 'rows' ? partition.indexOf(other) - partition.indexOf(row) - offset : order(other, moved(offset));
  return partition.filter(
    (other) => (start === null || side(other, start) >= 0) && (end === null || side(other, end) <= 0),
  );
}

/** `functions` are [name, arguments, the model's result for a frame's values and rows]. */
async function expectFrames(table, frame, setup, functions, same = (a, b) => compareValues(a, b) === 0) {
  const calls = functions.map(([name, args]) => [name, args, frame]);
  const actual = await runOperator(window, windowPlan(table.columns, table, calls), table.rows, setup);
  expect(actual.length).toBe(table.rows.length);
  table.rows.forEach((row, index) => {
    const members = frameOf(row, table, frame);
    const values = members.map((member) => member[2]);
    functions.forEach(([name, , model], item) => {
      const expected = model(values, members) ?? null;
      if (!same(actual[index][item], expected))
        expect([name, index, actual[index][item]]).toEqual([name, index, expected]);
    });
  });
}

const present = (values) => values.filter((value) => value !== null);
const ifAny = (model) => (values) => (present(values).length > 0 ? model(present(values)) : null);
const typesOf = (...names) => fc.constantFrom(...names.map(parseType));

describe('window', () => {
  test('ranks, tiles and shifts', async () => {
    const numbers = fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: -2, max: 6 }));
    const property = fc.asyncProperty(
      tablesOf(keyTypes, keyTypes),
      setups,
      numbers,
      async (table, setup, [tiles, by]) => {
        const { columns, rows, order, partitionOf } = table;
        const plan = windowPlan(columns, table, [
          ['rowNumber', []],
          ['rank', []],
          ['denseRank', []],
          ['ntile', [literal(tiles, INT32)]],
          ['lag', [columns[2], literal(by, INT32)]],
          ['lead', [columns[3], literal(by, INT32), makeCall('negate', [columns[3]])]],
        ]);
        const expected = rows.map((row) => {
          const partition = partitionOf(row);
          const at = partition.indexOf(row);
          const before = partition.filter((other) => order(other, row) < 0);
          const distinctBefore = before.filter((other, index) => index === 0 || order(before[index - 1], other) !== 0);
          const dealt = partition.map((_, index) => (index % tiles) + 1).sort((a, b) => a - b);
          const shifts = [partition[at - by]?.[2] ?? null, partition[at + by]?.[3] ?? 0 - row[3]];
          return [at + 1, before.length + 1, distinctBefore.length + 1, dealt[at], ...shifts];
        });
        const actual = await runOperator(window, plan, rows, setup);
        if (compareValues(actual, expected) !== 0) expect(actual).toEqual(expected);
      },
    );
    await fc.assert(property, SEEDED);
  });

  test('counts and picks values of any type over any frame', async () => {
    const property = fc.asyncProperty(tablesOf(keyTypes, keyTypes), anyKeyFrames, setups, (table, frame, setup) => {
      const [, , value, id] = table.columns;
      const skipNulls = literal(true, BOOLEAN);
      return expectFrames(table, frame, setup, [
        ['count', [], (values) => values.length],
        ['count', [value], (values) => present(values).length],
        ['min', [value], (values) => present(values).sort(compareValues).at(0)],
        ['max', [value], (values) => present(values).sort(compareValues).at(-1)],
        ['first', [value], (values) => values.at(0)],
        ['last', [value], (values) => values.at(-1)],
        ['first', [value, skipNulls], (values) => present(values).at(0)],
        ['last', [value, skipNulls], (values) => present(values).at(-1)],
        ['minBy', [value, id], (_, rows) => rows.toSorted((a, b) => a[3] - b[3]).at(0)?.[2]],
        ['maxBy', [value, id], (_, rows) => rows.toSorted((a, b) => a[3] - b[3]).at(-1)?.[2]],
      ]);
    });
    await fc.assert(property, SEEDED);
  });

  test('feeds each frame to any other aggregate', async () => {
    const property = fc.asyncProperty(tablesOf(keyTypes, keyTypes), anyKeyFrames, setups, (table, frame, setup) =>
      expectFrames(table, frame, setup, [['collectList', [table.columns[2]], present]]),
    );
    await fc.assert(property, SEEDED);
  });

  test('measures ranges from the order value', async () => {
    const orderTypes = typesOf('int8', 'int64', 'date', 'timestamp', 'float64', 'decimal(38,1)');
    const orderValues = (type) => fc.oneof(fc.integer({ min: -20, max: 20 }), valuesOf(type));
    const tables = tablesOf(orderTypes, typesOf('int8'), { orderValues });
    const property = fc.asyncProperty(tables, framesOf('range', bounds), setups, (table, frame, setup) =>
      expectFrames(table, frame, setup, [
        ['count', [], (values) => values.length],
        ['first', [table.columns[3]], (_, rows) => rows.at(0)?.[3]],
        ['last', [table.columns[3]], (_, rows) => rows.at(-1)?.[3]],
      ]),
    );
    await fc.assert(property, SEEDED);
  });

  test('ranges over nulls, infinity and NaN as Spark 4.2 does', async () => {
    const columns = columnsOf('int32', 'float64');
    const rows = [null, null, 1, 2, 4, Infinity, NaN, NaN].map((key) => [0, key]);
    const counts = async (direction, start, end) => {
      const plan = windowPlan(columns, { direction }, [['count', [], { unit: 'range', start, end }]]);
      return (await runOperator(window, plan, rows.toSorted(rowOrder([direction], 1)))).flat();
    };
    expect(await counts(UP, -1, 1)).toEqual([2, 2, 2, 2, 1, 1, 2, 2]);
    expect(await counts(UP, null, -1)).toEqual([2, 2, 2, 3, 4, 6, 8, 8]);
    expect(await counts(UP, 1, null)).toEqual([8, 8, 5, 4, 3, 3, 2, 2]);
    expect(await counts(DOWN, 1, 3)).toEqual([2, 2, 1, 2, 1, 0, 2, 2]);
  });

  test('takes a fraction of a decimal as it is written', async () => {
    const columns = columnsOf('int32', 'decimal(5,2)');
    const rows = [0, 7, 29, 30, 36].map((digits) => [0, digits]);
    const plan = windowPlan(columns, {}, [
      ['count', [], { unit: 'range', start: -0.29, end: -0.07 }],
      ['count', [], { unit: 'range', start: 0.005, end: 0.069 }],
    ]);
    expect((await runOperator(window, plan, rows)).join(' ')).toBe('0,0 1,0 2,1 1,1 2,0');
  });

  test('sums floats with no trace of values that have left the frame', async () => {
    const finite = fc.integer({ min: -1000, max: 1000 }).map((n) => n / 7);
    const values = () => fc.oneof(finite, finite, finite, fc.constantFrom(null, NaN, Infinity, -Infinity, 1e100));
    const total = (numbers) => numbers.reduce((sum, x) => sum + x, 0);
    const variance = (numbers) => {
      const gaps = numbers.map((x) => x - numbers[0]);
      const mean = total(gaps) / gaps.length;
      return gaps.length < 2 ? null : total(gaps.map((gap) => (gap - mean) ** 2)) / (gaps.length - 1);
    };
    const close = (a, b) =>
      Object.is(a, b) || (a !== null && Number.isFinite(b) && Math.abs(a - b) <= 1e-9 * (1 + Math.abs(b)));
    const tables = tablesOf(typesOf('int8'), typesOf('float64'), { values });
    const property = fc.asyncProperty(tables, anyKeyFrames, setups, (table, frame, setup) => {
      const args = [table.columns[2]];
      const functions = [
        ['sum', args, ifAny(total)],
        ['avg', args, ifAny((numbers) => total(numbers) / numbers.length)],
        ['variance', args, ifAny(variance)],
        ['stddev', args, ifAny((numbers) => variance(numbers) && Math.sqrt(variance(numbers)))],
      ];
      return expectFrames(table, frame, setup, functions, close);
    });
    await fc.assert(property, SEEDED);
  });

  test('sums int64 and decimals exactly', async () => {
    const values = (type) => (type.kind === 'int64' ? valuesOf(parseType('decimal(17,0)')) : valuesOf(type));
    const tables = tablesOf(typesOf('int8'), typesOf('int64', 'decimal(9,2)', 'decimal(28,3)'), { values });
    const total = (numbers) => numbers.reduce((sum, x) => sum + BigInt(x), 0n);
    const decimalMean = (numbers) => {
      const tenfold = (total(numbers) * 100_000n) / BigInt(numbers.length);
      return toExact((tenfold + (tenfold < 0 ? -5n : 5n)) / 10n);
    };
    const property = fc.asyncProperty(tables, anyKeyFrames, setups, (table, frame, setup) => {
      const value = table.columns[2];
      const mean = value.type.kind === 'int64' ? (numbers) => Number(total(numbers)) / numbers.length : decimalMean;
      return expectFrames(table, frame, setup, [
        ['sum', [value], ifAny((numbers) => toExact(total(numbers)))],
        ['avg', [value], ifAny(mean)],
      ]);
    });
    await fc.assert(property, SEEDED);
  });

  test.each([
    ['int64', 2n ** 63n - 1n],
    ['decimal(38,0)', 10n ** 38n - 1n],
  ])('fails where a frame overflows %s, and only there', async (type, most) => {
    const columns = columnsOf('int32', 'int32', type);
    const rows = [most, -most, most, 1].map((value, index) => [0, index, value]);
    const sums = (start) =>
      runOperator(window, windowPlan(columns, {}, [['sum', [columns[2]], { unit: 'rows', start, end: 0 }]]), rows);
    expect(await sums(-2)).toEqual([[most], [0], [most], [1]]);
    await expect(sums(-1)).rejects.toMatchObject({
      code: 'ARITHMETIC_OVERFLOW',
      message: expect.stringContaining('sum(c2)'),
    });
  });

  describe('over one partition that is larger than memory', () => {
    const columns = columnsOf('int32', 'int64', 'float64');
    const size = 300_000;
    const rows = Array.from({ length: size }, (_, index) => [0, index, index]);

    async function run(calls) {
      const context = fakeContext({ spillAbove: 2 ** 19 });
      const actual = await runOperator(window, windowPlan(columns, { partitioned: false }, calls), rows, {}, context);
      expect(actual.length).toBe(size);
      expect(context.stats.peakBytes).toBeLessThan(3 * 2 ** 20);
      return { last: actual.at(-1), spilled: context.stats.spilledBytes > 0 };
    }

    test('streams ranks, shifts, and running and sliding frames', async () => {
      const result = await run([
        ['rank', []],
        ['lag', [columns[2]]],
        ['sum', [columns[2]], { unit: 'range', start: null, end: 0 }],
        ['min', [columns[2]], RUNNING],
        ['avg', [columns[2]], { unit: 'range', start: -10, end: 10 }],
      ]);
      expect(result).toEqual({ last: [size, size - 2, (size * (size - 1)) / 2, 0, size - 6], spilled: false });
    });

    test('spills for totals and tiles', async () => {
      const result = await run([
        ['avg', [columns[2]]],
        ['ntile', [literal(4, INT32)]],
      ]);
      expect(result).toEqual({ last: [(size - 1) / 2, 4], spilled: true });
    });
  });
});
