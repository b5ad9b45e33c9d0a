// Queries with enough rows to run as WebAssembly, some of which it must hand back to JavaScript.
import { describe, expect, test } from 'vitest';
import * as pf from '../../src/index.js';
import { randomNumbers } from '../operators/support.js';
import { errorOf } from '../support/errors.js';
import { watchWasm } from '../support/wasm.js';
import { open } from './support.js';

const { col, lit } = pf;
const BIG = { bigint: true };
const SAFE = 2n ** 53n - 1n;
const RANDOM = randomNumbers(4001);
const rowsOf = (length, row) => Array.from({ length }, (_, id) => ({ id, ...row(id) }));
const total = (values) => values.reduce((sum, value) => sum + value);

describe('edge values', () => {
  const COLUMNS = {
    int: ['int32', [0, -1, 7, 2 ** 31 - 1, -(2 ** 31), null]],
    long: ['int64', [0n, -6n, 2n ** 32n, SAFE, -SAFE, 2n ** 53n + 1n, null]],
    float: ['float64', [0, -0, NaN, Infinity, -2.5]],
    money: ['decimal(20,2)', ['0.00', '-12.35', '42949672.96', '-90071992547409.93', '90071992547409.91', null]],
    day: ['date', ['1969-12-31', '2024-02-29', null]],
    word: ['string', ['a', 'b', null]],
  };
  const schema = Object.fromEntries(Object.entries(COLUMNS).map(([name, [type]]) => [name, type]));
  const few = Array.from({ length: 210 }, (_, id) => Object.values(COLUMNS).map(([, all]) => all[id % all.length]));
  const [int, long, float, money, day, word] = Object.keys(COLUMNS).map((name) => col(name));

  test.each(
    Object.entries({
      integers: long.plus(int).minus(int.mod(5).times(-3)),
      'integers that become floats': int.cast('float64').times(long.mod(3).cast('float64')).negate(),
      floats: pf.greatest(pf.tryDivide(int, float), float.mod(2), pf.sqrt(float)),
      decimals: money.plus(money).minus(int.cast('decimal(12,2)')),
      dates: pf.when(day.plus(int.mod(400)).gt('2024-01-01'), day.minus(1)),
      choices: pf.coalesce(pf.when(float.le(0).or(long.isIn(-6, 0)), long), pf.nullIf(int, 7), lit(-1)),
      'a guarded division': pf.when(int.ne(0), long.div(int)).otherwise(float),
    }),
  )('%s give the same as WebAssembly and as JavaScript', async (_, value) => {
    const wasm = watchWasm();
    const run = (session) => session.fromRows(few, schema).select(value.as('x')).collect(BIG);
    const expected = await run(open());
    expect(wasm.rows).toBe(0);
    // In a larger batch, JavaScript would keep the rows that follow a few hard ones.
    expect(await run(open({ tuning: { batchRows: 1 } }))).toEqual(expected);
    expect(wasm.rows).toBeGreaterThan(few.length / 4);
  });

  test('a filter on a cached string column keeps each row once', async () => {
    const many = Array(12).fill(few).flat();
    const cached = open({ tuning: { batchRows: 128 } })
      .fromRows(many, schema)
      .cache();
    await cached.count();
    const wasm = watchWasm();
    const kept = await cached
      .filter(word.eq('b').and(long.gt(0)))
      .select('long')
      .collect(BIG);
    expect(kept).toEqual(many.flatMap((row) => (row[5] === 'b' && row[1] > 0 ? [{ long: row[1] }] : [])));
    expect(wasm.givenUp).toBeGreaterThan(0);
  });

  test.each([
    ['ARITHMETIC_OVERFLOW', 'int32', 2 ** 31 - 1, (x) => x.plus(1)],
    ['ARITHMETIC_OVERFLOW', 'int32', -(2 ** 31), pf.abs],
    ['ARITHMETIC_OVERFLOW', 'int64', 2n ** 32n, (x) => x.times(x)],
    ['DIVIDE_BY_ZERO', 'float64', -0, (x) => lit(1).div(x)],
    ['REMAINDER_BY_ZERO', 'int64', 0, (x) => lit(1).mod(x)],
    ['CAST_OVERFLOW', 'float64', NaN, (x) => x.cast('int32')],
    ['CAST_OVERFLOW', 'int64', 128, (x) => x.cast('int8')],
    ['NUMERIC_VALUE_OUT_OF_RANGE', 'int32', 1000, (x) => x.cast('decimal(5,2)')],
  ])('%s for the %s %s comes from among many rows as from one', async (code, type, bad, make) => {
    const [session, wasm] = [open(), watchWasm()];
    const run = (rows) =>
      errorOf(
        session
          .fromRows(rows, { x: type })
          .select(make(col('x')))
          .collect(),
      );
    const { message } = await run([[bad]]);
    expect(await run([...Array(2500).fill([1]), [bad], [1]])).toMatchObject({ code, message });
    expect(wasm).toMatchObject({ rows: 2500, givenUp: 1 });
  });
});

describe('aggregates count each row once', () => {
  // In the middle of a run, key 2's sum passes 2^53, and key 5 has a value beyond it.
  const LARGE = { 1100: SAFE - 10n ** 6n, 1300: 10n ** 7n, 2750: -(2n ** 60n) };
  const sorted = rowsOf(4000, (id) => ({
    key: Math.floor(id / 510),
    long: LARGE[id] ?? (id % 7 === 3 ? null : BigInt(Math.floor(RANDOM[id] * 1000))),
    float: Math.floor(RANDOM[id + 1] * 64) / 4,
  }));
  const schema = { id: 'int32', key: 'int32', long: 'int64', float: 'float64' };
  const longs = (rows) => rows.map((row) => row.long).filter((long) => long !== null);
  const mean = (rows) => total(rows.map((row) => row.float)) / rows.length;
  /** Those before `sum` have taken a row in by the time that it gives up. */
  const AGGREGATES = {
    rows: [pf.count(), (rows) => BigInt(rows.length)],
    mean: [pf.avg('float'), mean],
    variance: [
      pf.variance('float'),
      (rows, middle = mean(rows)) =>
        expect.closeTo(total(rows.map((row) => (row.float - middle) ** 2)) / (rows.length - 1), 9),
    ],
    first: [pf.first('id'), (rows) => rows[0].id],
    sum: [pf.sum('long'), (rows) => total(longs(rows))],
    least: [pf.min('long'), (rows) => longs(rows).reduce((a, b) => (a < b ? a : b))],
    latest: [pf.maxBy('long', 'id'), (rows) => rows.reduce((a, b) => (a.id > b.id ? a : b)).long],
    present: [pf.count('long'), (rows) => BigInt(longs(rows).length)],
  };
  const calls = Object.entries(AGGREGATES).map(([name, [call]]) => call.as(name));
  const model = (rows) => Object.fromEntries(Object.entries(AGGREGATES).map(([name, [, of]]) => [name, of(rows)]));
  const byKey = (rows) => [...Array(8).keys()].map((key) => ({ key, ...model(rows.filter((row) => row.key === key)) }));
  const resultsOf = (groups) =>
    groups
      .agg(...calls)
      .orderBy('key')
      .collect(BIG);

  test('with keys in runs', async () => {
    const wasm = watchWasm();
    const groups = open().fromRows(sorted, schema).groupBy('key');
    expect(await resultsOf(groups)).toEqual(byKey(sorted));
    // Runs 2 and 5 are given up on, and JavaScript then keeps the last two.
    expect(wasm).toMatchObject({ rows: 4, givenUp: 2 });
  });

  test('with keys in no order', async () => {
    const wasm = watchWasm();
    const mixed = sorted.map((_, id) => sorted[(id * 501) % 4000]);
    const groups = open().fromRows(mixed, schema).groupBy('key');
    expect(await resultsOf(groups)).toEqual(byKey(mixed));
    expect(wasm.rows).toBeGreaterThan(1000);
    expect(wasm.givenUp).toBeGreaterThan(1);
  });

  test('without keys', async () => {
    const wasm = watchWasm();
    expect(
      await open()
        .fromRows(sorted, schema)
        .agg(...calls)
        .collect(BIG),
    ).toEqual([model(sorted)]);
    expect(wasm.givenUp).toBe(1);
  });

  test.each([0, 2])('after a filter, in several batches, with %i workers', async (workers) => {
    const session = open({ workers, tuning: { batchRows: 1400, inlineBytes: 0 } });
    const groups = session.fromRows(sorted, schema).filter(col('id').mod(9).ne(0)).groupBy('key');
    const expected = byKey(sorted.filter((row) => row.id % 9 !== 0));
    expect(await resultsOf(groups)).toEqual(expected);
  });
});

describe('long lists', () => {
  const element = (at) => (at % 97 === 96 ? null : BigInt(Math.floor(RANDOM[at] * 2000) - 1000));
  const list = (length, from) => Array.from({ length }, (_, at) => element(from + at));
  const LISTS = [list(90, 0), [], list(3000, 1), null, list(500, 7).with(250, 2n ** 60n), list(1, 0), list(700, 100)];
  const rows = LISTS.map((xs) => [xs]);
  const ascending = (a, b) => (a === null || b === null ? (b === null) - (a === null) : Number(a - b));
  const xs = col('xs');

  test.each(
    Object.entries({
      transform: [
        pf.transform(xs, (x, at) => pf.struct(x.plus(at).as('sum'), at.as('at'))),
        (all) => all.map((x, at) => ({ sum: x === null ? null : x + BigInt(at), at })),
      ],
      filter: [pf.filter(xs, (x) => x.gt(0)), (all) => all.filter((x) => x > 0)],
      zipWith: [
        pf.zipWith(xs, pf.slice(xs, 2, 5000), (a, b) => b.minus(a)),
        (all) => all.map((a, at) => (a === null || (all[at + 1] ?? null) === null ? null : all[at + 1] - a)),
      ],
      aggregate: [
        pf.aggregate(xs, lit(0).cast('int64'), (sum, x) => sum.plus(pf.coalesce(x, lit(1)))),
        (all) => all.reduce((sum, x) => sum + (x ?? 1n), 0n),
      ],
      sortArray: [pf.sortArray(xs), (all) => all.toSorted(ascending)],
    }),
  )('%s', async (_, [value, model]) => {
    const wasm = watchWasm();
    const result = await open().fromRows(rows, { xs: 'list<int64>' }).select(value.as('x')).collect(BIG);
    expect(result).toEqual(LISTS.map((all) => ({ x: all && model(all) })));
    expect(wasm).toMatchObject({ rows: LISTS.length - 1, givenUp: 1 });
  });

  test('one that outgrows the working array of a sort', async () => {
    const wasm = watchWasm();
    const long = Array.from({ length: 140_000 }, (_, at) => (at * 11) % 140_000);
    const frame = open().fromRows([[[2, 3, 1]], [long], [[5, 6, 4]]], { xs: 'list<int32>' });
    const result = await frame.select(pf.slice(pf.sortArray(xs), -2, 2).as('x')).collect();
    expect(result.map(({ x }) => x)).toEqual([
      [2, 3],
      [139_998, 139_999],
      [5, 6],
    ]);
    expect(wasm).toMatchObject({ rows: 2, givenUp: 1 });
  });
});
