import { expect, test } from 'vitest';
import { col, lit, when } from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { planText, tables } from './support.js';

const { session } = tables();
const start = session.fromRows([{ c0: 1.5 }]);
const chained = (length, step) => Array.from({ length }, (_, i) => i + 1).reduce(step, start);
const nodeNames = async (frame) => (await planText(frame)).split('\n').map((line) => /\w+/.exec(line)[0]);

test.each([
  ['each from the input', (frame, i) => frame.withColumn(`c${i}`, col('c0').plus(i)), 'c1000'],
  ['each from the last', (frame, i) => frame.withColumn(`c${i}`, col(`c${i - 1}`).plus(1)), 'c1000'],
  ['each replacing the last', (frame) => frame.withColumn('c0', col('c0').plus(1)), 'c0'],
])('1,000 withColumn calls, %s, become one projection', async (_, step, last) => {
  const frame = chained(1000, step);
  expect(await nodeNames(frame)).toEqual(['Project', 'LocalTableScan']);
  expect((await frame.collect())[0][last]).toBe(1001.5);
});

test('columns that each use the last twice do not blow up', async () => {
  const frame = chained(300, (df) =>
    df.withColumn('c0', when(col('c0').gt(0), col('c0').plus(1)).otherwise(col('c0'))),
  );
  expect(await frame.filter(col('c0').gt(0)).collect()).toEqual([{ c0: 301.5 }]);
  const kept = chained(60, (df, i) => df.withColumn(`c${i}`, col(`c${i - 1}`).plus(col(`c${i - 1}`))));
  expect((await kept.collect())[0].c60).toBe(1.5 * 2 ** 60);
});

test('an expression of shared parts is planned and printed without being unfolded', async () => {
  const doubled = Array.from({ length: 60 }).reduce((expr) => expr.plus(expr), col('c0'));
  const frame = start.select(doubled.as('x')).filter(col('x').gt(0));
  expect((await frame.explain('extended')).length).toBeLessThan(20_000);
});

test('a union of 1,000 tables, built in a loop, is one Union', async () => {
  const frame = chained(999, (all, i) => all.union(start.select(lit(i + 0.5))));
  expect((await nodeNames(frame)).filter((name) => name === 'Union')).toHaveLength(1);
  expect(await frame.count()).toBe(1000);
});

test('with every rule off, 1,000 stacked projections still run', async () => {
  const plain = session.withOptions({ disabledRules: RULE_NAMES }).fromRows([{ c0: 1.5 }]);
  const frame = Array.from({ length: 1000 }).reduce((df) => df.withColumn('c0', col('c0').plus(1)), plain);
  expect(await nodeNames(frame)).toHaveLength(1001);
  expect(await frame.advise()).toEqual([]);
  expect(await frame.collect()).toEqual([{ c0: 1001.5 }]);
});
