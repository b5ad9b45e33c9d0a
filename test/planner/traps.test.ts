import { describe, expect, test } from 'vitest';
import { Window, col, count, lit, rand, rowNumber, udf, when } from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { newPath, tables } from './support.js';

describe.each([
  ['optimized', {}],
  ['optimized, with broadcasts', { broadcastThreshold: 1 << 20 }],
  ['with every rule off', { disabledRules: RULE_NAMES }],
])('wrong results that other engines have shipped, %s', (_, options) => {
  const { session } = tables(options);
  const column = (name, type, values) =>
    session.fromRows(
      values.map((value) => ({ [name]: value })),
      { [name]: type },
    );
  const valuesOf = async (frame, name) => (await frame.collect()).map((row) => row[name]);
  const stored = async (frame) => {
    const path = newPath('table');
    await frame.write.parquet(path);
    return session.read.parquet(path);
  };
  const keys = column('k', 'int32', [1, 2]);

  test("a filter on an outer join's null side", async () => {
    const joined = keys.join(session.fromRows([{ k: 1, v: 'a' }]), 'k', 'left');
    expect(await joined.filter(col('v').isNull()).collect()).toEqual([{ k: 2, v: null }]);
  });

  test("an outer join's hidden column, which the other side of a join above also has", async () => {
    const others = column('n', 'int32', [2, 3]);
    const padded = others.join(keys, col('n').eq(col('k').plus(5)), 'left').select('n');
    expect(await keys.join(padded, col('k').eq(col('n')), 'semi').collect()).toEqual([{ k: 2 }]);
  });

  test('a constant across an outer join', async () => {
    const joined = keys.join(column('k', 'int32', [1]).withColumn('c', lit(9)), 'k', 'left');
    expect(await valuesOf(joined.orderBy('k'), 'c')).toEqual([9, null]);
  });

  test('a filter above a limit', async () => {
    const firstTwo = column('x', 'int32', [30, 10, 20]).orderBy('x').limit(2);
    expect(await valuesOf(firstTwo.filter(col('x').gt(10)), 'x')).toEqual([20]);
  });

  test('a filter above a window that it does not partition', async () => {
    const numbered = column('t', 'int32', [1, 2]).withColumn('n', rowNumber().over(Window.orderBy('t')));
    expect(await valuesOf(numbered.filter(col('t').eq(2)), 'n')).toEqual([2]);
  });

  test('a random value or an impure UDF that is copied', async () => {
    let calls = 0;
    for (const source of [rand(), udf(() => ++calls, 'float64')('k')]) {
      const copied = keys.select(source.as('r')).select(col('r').as('a'), col('r').as('b'));
      const rows = await copied.filter(col('a').ge(0)).collect();
      expect(rows.map(({ a, b }) => a === b)).toEqual([true, true]);
    }
    expect(calls).toBe(2);
  });

  test('a false filter above a global aggregate', async () => {
    expect(await keys.agg(count()).filter(lit(false)).collect()).toEqual([]);
    expect(await keys.filter(lit(false)).agg(count().as('n')).collect()).toEqual([{ n: 0 }]);
  });

  test('pruning and filtering through deduplication', async () => {
    const rows = session.fromRows(['a', 'b'].map((v) => ({ k: 1, v })));
    expect(await valuesOf(rows.distinct().select('k'), 'k')).toEqual([1, 1]);
    const kept = rows.dropDuplicates('k');
    expect((await kept.filter(col('v').eq('a')).count()) + (await kept.filter(col('v').eq('b')).count())).toBe(1);
  });

  test('a predicate past an alias', async () => {
    const renamed = session.fromRows([{ a: 1, b: 5 }]).select(col('b').as('a'));
    expect(await renamed.filter(col('a').eq(5)).collect()).toEqual([{ a: 5 }]);
  });

  test('a self-join', async () => {
    const x = column('x', 'int32', [1, 2]);
    const pairs = x.alias('l').join(x.alias('r'), col('l.x').gt(col('r.x')));
    expect(await pairs.select(col('l.x').as('l'), col('r.x').as('r')).collect()).toEqual([{ l: 2, r: 1 }]);
    expect(() => x.join(x, x.col('x').gt(x.col('x')))).toThrow(
      expect.objectContaining({ code: 'AMBIGUOUS_REFERENCE' }),
    );
  });

  test('a simplification and null', async () => {
    const rows = session.fromRows([{ a: null, b: true }], { a: 'boolean', b: 'boolean' });
    expect(
      await valuesOf(
        rows.select(
          col('a')
            .or(col('a').not().and(col('b')))
            .as('x'),
        ),
        'x',
      ),
    ).toEqual([null]);
  });

  test('a guard, under shared subexpressions and moved filters', async () => {
    const d = column('d', 'int32', [0, 2]);
    const quotient = () => lit(10).div(col('d'));
    const safe = () => when(col('d').ne(0), quotient());
    expect(await d.select(safe().as('x'), safe().plus(1).as('y')).collect()).toEqual([
      { x: null, y: null },
      { x: 5, y: 6 },
    ]);
    const nonZero = column('d', 'int32', [2]);
    const guarded = [
      d.filter(col('d').ne(0)),
      d.filter(when(col('d').ne(0), true)),
      d.join(nonZero, 'd'),
      d.join(nonZero, 'd', 'semi'),
      d.join(column('d', 'int32', [0]), 'd', 'anti'),
      d
        .groupBy('d')
        .agg(count().as('n'))
        .filter(col('n').times(col('d')).gt(0)),
    ];
    for (const frame of guarded) expect(await valuesOf(frame.filter(quotient().gt(1)), 'd')).toEqual([2]);
  });

  test('a lossy cast', async () => {
    const x = await stored(column('x', 'float64', [1.2, 1.7, 2.0]));
    expect(await x.filter(col('x').cast('int32').eq(1)).count()).toBe(2);
  });

  test('-0.0 and NaN as keys', async () => {
    const groups = column('x', 'float64', [0, -0, NaN, NaN]).groupBy('x').agg(count().as('n'));
    expect(await valuesOf(groups, 'n')).toEqual([2, 2]);
  });

  test("NaN beyond Parquet's bounds", async () => {
    const x = await stored(column('x', 'float64', [4, NaN]));
    expect(await x.filter(col('x').gt(9)).count()).toBe(1);
  });

  test('a null in a stored column', async () => {
    const x = await stored(column('x', 'int32', [null, 8]));
    expect(await x.filter(col('x').isNull()).count()).toBe(1);
  });

  test('the order of stored strings', async () => {
    const wide = await stored(column('s', 'string', ['😀', '～']));
    expect(await valuesOf(wide.orderBy('s'), 's')).toEqual(['～', '😀']);
    expect(await valuesOf(wide.filter(col('s').gt('～')), 's')).toEqual(['😀']);
    const accented = await stored(column('s', 'string', ['a', 'é']));
    expect(await accented.filter(col('s').eq('a')).count()).toBe(1);
  });
});
