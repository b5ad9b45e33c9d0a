import { describe, expect, test } from 'vitest';
import * as pf from '../../src/index.js';
import { col, count, lit, sum, Window } from '../../src/index.js';
import { allFunctions } from '../../src/planner/functions/registry.js';
import { children } from '../../src/planner/tree.js';
import { expectError } from '../support/errors.js';

const session = pf.createSession({ workers: 0 });
const t = session.fromRows([], {
  k: 'string',
  v: 'int32',
  price: 'float64',
  xs: 'list<float64>',
  s: 'struct<a:int32>',
});
const u = session.fromRows([], { w: 'int64', k: 'string' });
const byK = Window.partitionBy('k').orderBy('v');
const twice = pf.udf((x) => x * 2, 'float64');

function shape(frame) {
  const text = (plan) => (plan.kind === 'scan' ? 'scan' : `${plan.kind}(${children(plan).map(text).join(', ')})`);
  return text(frame.relation.plan);
}

describe('a mistake fails at the call that wrote it', () => {
  test.each([
    ['UNRESOLVED_COLUMN', /Did you mean 'price'/, () => t.select('prise')],
    ['UNRESOLVED_COLUMN', /Did you mean 'price'/, () => t.groupBy('prise')],
    ['UNRESOLVED_COLUMN', /Did you mean 'a.price'/, () => t.alias('a').filter(col('a.prise').gt(0))],
    ['UNRESOLVED_COLUMN', /right side of the join/, () => t.join(u, 'v')],
    ['UNRESOLVED_COLUMN', /not made from that one/, () => t.select(u.col('k'))],
    ['UNRESOLVED_COLUMN', /dropped or replaced/, () => t.withColumn('v', lit(1)).select(t.col('v'))],
    ['UNRESOLVED_COLUMN', /'v'/, () => t.select('k').distinct().orderBy('v')],
    ['UNRESOLVED_COLUMN', /'price'/, () => t.withColumnRenamed('prise', 'p')],
    ['UNRESOLVED_COLUMN', /allowMissingColumns/, () => t.unionByName(u)],
    ['FIELD_NOT_FOUND', /'a'/, () => t.select('s.b')],
    ['AMBIGUOUS_REFERENCE', /alias/, () => t.crossJoin(u).select('k')],
    ['AMBIGUOUS_REFERENCE', /'a.k' or 'b.k'/, () => t.alias('a').crossJoin(u.alias('b')).select('k')],
    ['AMBIGUOUS_REFERENCE', /'v'/, () => t.join(t, t.col('v').gt(t.col('v')))],
    ['AMBIGUOUS_REFERENCE', /'v'/, () => t.join(pf.broadcast(t), t.col('v').gt(t.col('v').plus(1)))],
    ['AMBIGUOUS_REFERENCE', /'v'/, () => t.limit(1).crossJoin(t.limit(2)).select(t.col('v'))],
    ['DATATYPE_MISMATCH', /boolean condition.*v is int32/, () => t.filter('v')],
    ['DATATYPE_MISMATCH', /list<float64>/, () => t.select(col('xs').plus(1))],
    ['DATATYPE_MISMATCH', /list or a map/, () => t.select(pf.explode('v'))],
    ['DATATYPE_MISMATCH', /'xs' is list<float64> on the left/, () => t.select('xs').union(t.select('v'))],
    ['DATATYPE_MISMATCH', /one orderBy column/, () => t.select(sum('v').over(Window.orderBy('k').rangeBetween(-1, 0)))],
    ['DATATYPE_MISMATCH', /starts from int32/, () => t.select(pf.aggregate('xs', 0, (_, x) => pf.array(x)))],
    ['SCHEMA_MISMATCH', /left has 5 and the right 2/, () => t.union(u)],
    ['MISSING_AGGREGATION', /'v'/, () => t.groupBy('k').agg(col('v').plus(count()))],
    ['MISSING_AGGREGATION', /'k'/, () => t.select('k', sum('v'))],
    ['MISSING_AGGREGATION', /'v'/, () => t.groupBy('k').agg(pf.rank().over(byK))],
    ['MISSING_AGGREGATION', /'v'/, () => t.observe(new pf.Observation(), count(), col('v'))],
    ['MISPLACED_EXPRESSION', /sum\(v\) cannot be used in filter/, () => t.filter(sum('v').gt(1))],
    ['MISPLACED_EXPRESSION', /over\(\)/, () => t.withColumn('n', sum('v'))],
    ['MISPLACED_EXPRESSION', /max\(v\) cannot be used in the aggregate/, () => t.agg(sum(pf.max('v')))],
    ['MISPLACED_EXPRESSION', /groupBy/, () => t.groupBy(count())],
    ['MISPLACED_EXPRESSION', /withColumn\(\) first/, () => t.filter(pf.rank().over(byK).eq(1))],
    ['MISPLACED_EXPRESSION', /needs a window/, () => t.select(pf.rowNumber())],
    ['MISPLACED_EXPRESSION', /directly follow/, () => t.select(sum('v').plus(1).over(byK))],
    ['MISPLACED_EXPRESSION', /orderBy/, () => t.select(col('v').desc())],
    ['MISPLACED_EXPRESSION', /lambda's parameter/, () => t.select(pf.transform('xs', (x) => twice(x)))],
    ['COLUMN_ALREADY_EXISTS', /'v' twice/, () => t.withColumns({ v: lit(1), V: lit(2) })],
    ['INVALID_ARGUMENT', /ordered window/, () => t.select(pf.rank().over(Window.partitionBy('k')))],
    ['INVALID_ARGUMENT', /x.plus\(1\) for x \+ 1/, () => pf.transform('xs', (x) => x + 1)],
    ['INVALID_ARGUMENT', /x.eq\(1\) for x === 1/, () => pf.filter('xs', (x) => x === 1)],
    ['INVALID_ARGUMENT', /undefined/, () => col('v').eq(undefined)],
    ['INVALID_ARGUMENT', /a function|a Function/, () => t.filter((row) => row.v > 1)],
    ['INVALID_ARGUMENT', /must follow when/, () => col('v').otherwise(1)],
    ['INVALID_ARGUMENT', /holds no rows/, () => Window.rowsBetween(1, -1)],
    ['INVALID_ARGUMENT', /Did you mean 'left'/, () => t.join(u, 'k', 'lefft')],
    ['INVALID_ARGUMENT', /at least one/, () => t.join(u, [])],
    ['INVALID_ARGUMENT', /await/, () => t.join(Promise.resolve(u), 'k')],
    ['INVALID_ARGUMENT', /whole number from 0/, () => t.limit(-1)],
    ['INVALID_OPTION', /fraction from 0 to 1/, () => t.sample(10)],
    ['INVALID_OPTION', /Did you mean 'vectorized'/, () => pf.udf(Math.abs, 'float64', { vectorised: true })],
    ['UNSUPPORTED_FEATURE', /left join/, () => t.join(u, twice(col('v').plus(col('w'))).gt(0), 'left')],
  ])('%s %s', (code, message, call) => expectError(call, code, message));
});

describe('names', () => {
  test('an expression without an alias is named as Spark names it', () => {
    const grouped = t
      .groupBy('k')
      .agg(sum('v'), count(), count('*'), pf.countDistinct('v', 'price'), pf.collectList('v'));
    expect(grouped.columns).toEqual([
      'k',
      'sum(v)',
      'count(1)',
      'count(1)',
      'count(DISTINCT v, price)',
      'collect_list(v)',
    ]);
    const selected = t.select(col('v').plus(1), col('v').cast('string'), 's.a', lit('x'), pf.explode('xs'));
    expect(selected.columns).toEqual(['(v + 1)', 'v', 'a', 'x', 'col']);
  });

  test('an exact match wins over one in another letter case, and a whole name over a path', () => {
    const odd = session.fromRows([], { ab: 'int8', AB: 'int16', 's.a': 'string', s: 'struct<a:date>', c: 'boolean' });
    expect(odd.select('AB', 'C', 's.a', '`s`.a').schema).toEqual({
      AB: 'int16',
      C: 'boolean',
      's.a': 'string',
      a: 'date',
    });
    expectError(() => odd.select('Ab'), 'AMBIGUOUS_REFERENCE', /'Ab'/);
  });

  test('stars expand to all columns, to one side, or to a struct', () => {
    const joined = t.alias('t').join(u.alias('u'), 'k');
    expect(joined.select('*').columns).toEqual(['k', 'v', 'price', 'xs', 's', 'w']);
    expect(joined.select('u.*', 's.*').columns).toEqual(['k', 'w', 'a']);
    expect(u.select(pf.struct('*', lit(1)).as('all')).schema).toEqual({ all: 'struct<w:int64,k:string,col3:int32>' });
  });

  test('withColumn replaces in place, and drop passes over what is not there', () => {
    expect(u.withColumn('W', lit('x')).withColumn('__proto__', 'k').columns).toEqual(['W', 'k', '__proto__']);
    expect(u.drop().drop('nothing').relation).toBe(u.relation);
    expect(t.crossJoin(u).drop(t.col('k'), 'XS', 's').columns).toEqual(['v', 'price', 'w', 'k']);
  });
});

describe('plans', () => {
  test('windows of one spec share a node', () => {
    const frame = t.select(
      pf
        .lag('v')
        .over(byK)
        .minus(sum('v').over(Window.partitionBy('k').orderBy('v'))),
      count().over(),
    );
    expect(shape(frame)).toBe('project(window(window(scan)))');
    const [all, ordered] = [frame.relation.plan.child, frame.relation.plan.child.child];
    expect(all.items.map((item) => item.frame)).toEqual([{ unit: 'rows', start: null, end: null }]);
    expect(ordered.items[1].frame).toEqual({ unit: 'range', start: null, end: 0 });
  });

  test('an aggregate written twice is computed once', () => {
    const frame = t.groupBy('k').agg(sum('v').div(count()), sum('v'));
    expect(frame.relation.plan.child.aggregates.map(({ expr }) => expr.name)).toEqual(['sum', 'count']);
  });

  test('a UDF gets a node below what reads it', () => {
    expect(shape(t.filter(twice(twice('v')).gt(1)))).toBe('project(filter(evalUdf(evalUdf(scan))))');
    expect(shape(t.groupBy(twice('v')).agg(twice(sum('v'))))).toBe('project(evalUdf(aggregate(evalUdf(scan))))');
    expect(shape(t.join(u, twice('v').eq(col('w')), 'left'))).toBe('project(join(evalUdf(scan), scan))');
  });

  test('a Column that is used many times stays one expression', () => {
    let doubled = col('price');
    for (let i = 0; i < 200; i++) doubled = doubled.plus(doubled);
    const [left, right] = t.select(doubled).relation.plan.items[0].expr.args;
    expect(left).toBe(right);
  });

  test("aggregate's accumulator widens until its step fits", () => {
    const start = pf.struct(lit(0).as('a'), lit(0).as('b'));
    const shifted = pf.aggregate('xs', start, (acc, x) => pf.struct(x.as('a'), acc.field('a').as('b')));
    const frame = t.select(pf.aggregate('xs', lit(0), (acc, x) => acc.plus(x)).as('total'), shifted.as('last'));
    expect(frame.schema).toEqual({ total: 'float64', last: 'struct<a:float64,b:float64>' });
  });
});

test('every function of the registry is a function or a Column method', () => {
  const missing = allFunctions().filter(({ name }) => !(name in pf) && !(name in col('v')));
  expect(missing.map(({ name }) => name)).toEqual([]);
});
