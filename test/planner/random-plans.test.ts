import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  Window,
  array,
  broadcast,
  coalesce,
  col,
  count,
  countDistinct,
  explode,
  lit,
  max,
  rank,
  rowNumber,
  sum,
  when,
} from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { bag, expectIdempotent, tables } from './support.js';

/* Every step takes and gives the int32 columns a, b and c, so any steps compose. Each is a name and its arguments. */

const name = fc.constantFrom('a', 'b', 'c');
const small = fc.integer({ min: 0, max: 3 });
const TESTS = {
  eq: (x, _, n) => col(x).eq(n),
  le: (x, _, n) => col(x).le(n),
  isIn: (x, _, n) => col(x).isIn([n, null, 1]),
  less: (x, y) => col(x).lt(col(y)),
  isNull: (x) => col(x).isNull(),
  filled: (x, _, n) => coalesce(x, lit(n)).ge(1),
  either: (x, y, n) => col(x).eq(n).or(col(y).isNotNull().not()),
  both: (x, y, n) => col(x).ne(n).and(col(y).gt(0)),
  divides: (x, _, n) =>
    col(x)
      .ne(0)
      .and(lit(6).div(col(x)).gt(n)),
  constant: (_, __, n) => lit(n).gt(0),
};
const condition = fc.tuple(fc.constantFrom(...Object.keys(TESTS)), name, name, small);
const conditionOf = ([kind, ...args]) => TESTS[kind](...args);
const abc = (frame, ...columns) => frame.select(...columns.map((column, at) => column.cast('int32').as('abc'[at])));
const renamed = (frame) => frame.select(col('a').as('ra'), col('b').as('rb'), col('c').as('rc'));

const STEPS = {
  filter: (df, { test }) => df.filter(conditionOf(test)),
  swap: (df, { x, y }) => abc(df, col(y), col('a'), col(x)),
  compute: (df, { x, y, n, test }) => df.withColumn(x, when(conditionOf(test), col(y).plus(1)).otherwise(n)),
  constant: (df, { x, n }) => df.withColumn(x, lit(n)),
  group: (df, { x, y }) =>
    abc(df.groupBy(col(x).as('k')).agg(sum(y).as('s'), count().as('n')), col('k'), col('s'), col('n')),
  most: (df, { x, y }) => df.groupBy('a', col(x).as('b')).agg(max(y).as('c')),
  distinctCount: (df, { x, y }) =>
    abc(df.groupBy('a').agg(countDistinct(x).as('d'), sum(y).as('s')), col('a'), col('d'), col('s')),
  total: (df, { x }) => abc(df.agg(count().as('n'), max(x).as('m')), col('n'), col('m'), lit(1)),
  distinct: (df) => df.distinct(),
  sort: (df, { x }) => df.orderBy(x),
  top: (df, { x, n }) => df.orderBy(col(x).desc(), 'a', 'b', 'c').limit(n * 2),
  rank: (df, { x, y }) => df.withColumn('c', rank().over(Window.partitionBy(x).orderBy(y))),
  numbered: (df, { n }) =>
    df
      .withColumn('n', rowNumber().over(Window.orderBy('a', 'b', 'c')))
      .filter(col('n').le(n))
      .drop('n'),
  spread: (df, { x, y }) => df.withColumn(y, max('c').over(Window.partitionBy('a', x))),
  repartition: (df, { x, n }) => (n === 0 ? df.repartition(x) : n === 1 ? df.repartition(3) : df.repartition(n, x)),
  coalesce: (df, { n }) => df.coalesce(n + 1),
  explode: (df, { x, y }) => df.withColumn(x, explode(array(x, y))),
  union: (df, _, other) => df.union(other),
  join(df, { x, y, n, test, type }, other) {
    const key = col(x).eq(col(`r${y}`));
    const on = [key, key.and(conditionOf(test)), key.and(col('b').eq(col('rb'))), col(x).lt(col(`r${y}`))][n];
    const joined = df.join(x === 'c' ? broadcast(renamed(other)) : renamed(other), on, type);
    if (type === 'semi' || type === 'anti') return joined;
    return test[3] === 0 ? joined.select('a', 'b', 'c') : abc(joined, col(x), col(`r${y}`), col(`r${test[1]}`));
  },
};

const step = fc.record({
  kind: fc.constantFrom(...Object.keys(STEPS), 'filter', 'filter', 'join', 'join'),
  x: name,
  y: name,
  n: small,
  test: condition,
  type: fc.constantFrom('inner', 'left', 'right', 'full', 'semi', 'anti'),
  /** Which of the frames made so far is the second input. */
  other: fc.nat(),
});
const cell = fc.option(small, { freq: 4 });
const rows = fc.array(fc.record({ a: cell, b: cell, c: cell }), { maxLength: 7 });

function build(options, data, steps) {
  const { session } = tables(options);
  const frames = data.map((table) => session.fromRows(table, { a: 'int32', b: 'int32', c: 'int32' }));
  for (const next of steps) frames.push(STEPS[next.kind](frames.at(-1), next, frames[next.other % frames.length]));
  return { session, frame: frames.at(-1) };
}

const options = fc.record({
  broadcastThreshold: fc.constantFrom(-1, -1, 40, 1 << 20),
  preferSortMergeJoin: fc.boolean(),
  adaptive: fc.boolean(),
  disabledRules: fc.subarray([...RULE_NAMES], { maxLength: 2 }),
});

test('random plans give the rows of the unoptimized plan, and reach a fixed point', { timeout: 600_000 }, async () => {
  const steps = fc.array(step, { minLength: 1, maxLength: 7, size: 'max' });
  const property = fc.asyncProperty(fc.tuple(rows, rows), steps, options, async (data, chosen, settings) => {
    const { session, frame } = build(settings, data, chosen);
    expectIdempotent(frame);
    expect(await bag(frame)).toEqual(
      await bag(build({ disabledRules: RULE_NAMES, adaptive: false }, data, chosen).frame),
    );
    for (const advice of [await frame.advise(), await session.advice()]) {
      expect(JSON.parse(JSON.stringify(advice))).toEqual(advice);
    }
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 300) });
});
