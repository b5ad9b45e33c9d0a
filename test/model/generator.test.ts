// The random plans prove something only if they reach every operator and the comparison can fail.
import { expect, test } from 'vitest';
import { createSession } from '../../src/index.js';
import { BATCHES } from '../../src/planner/rules/batches.js';
import { disagreement } from './agreement.js';
import { buildPlan, memoryFrames } from './build.js';
import { rowsOf } from './model.js';
import { randomCase } from './random-plans.js';
import { compare, toUser } from './values.js';

const cases = Array.from({ length: 400 }, (_, seed) => randomCase(seed));
const plans = cases.map(({ plan }) => plan);
const inputsOf = (plan) => [plan.input, plan.left, plan.right].filter(Boolean);
const nodesOf = (plan) => [plan, ...inputsOf(plan).flatMap(nodesOf)];
const nodes = plans.flatMap(nodesOf);

function collected(plan, rows = rowsOf(plan)) {
  return rows.map((row) =>
    Object.fromEntries(plan.columns.map(({ name, type }) => [name, toUser(row.get(name), type)])),
  );
}

test('most plans give rows, and a seed always gives the same plan', () => {
  expect(plans.filter((plan) => rowsOf(plan).length > 0).length).toBeGreaterThan(0.7 * plans.length);
  expect(randomCase(5).plan).toEqual(plans[5]);
});

test('every type of join comes, and self-joins', () => {
  const joins = nodes.filter((node) => node.kind === 'join');
  expect(new Set(joins.map((join) => join.type)).size).toBe(7);
  expect(joins.some((join) => join.left === join.right)).toBe(true);
});

test.each(['join', 'limit', 'window', 'groupBy', 'distinct', 'select', 'filter', 'union', 'explode', 'table'])(
  'a filter comes above a %s',
  (kind) => expect(nodes.some((node) => node.kind === 'filter' && node.input.kind === kind)).toBe(true),
);

test('a lost, doubled, changed or misplaced row is noticed', () => {
  const sorts = plans.filter((plan) => plan.kind === 'sort' && plan.keys[0].expr.op === 'col');
  const varied = sorts.filter((plan) => {
    const keys = rowsOf(plan).map((row) => row.get(plan.keys[0].expr.name));
    return keys.length > 1 && compare(keys[0], keys.at(-1)) !== 0;
  });
  expect(varied.length).toBeGreaterThan(10);
  for (const plan of varied) {
    const rows = collected(plan);
    expect(disagreement(plan, rows)).toBeUndefined();
    expect(disagreement(plan, rows.slice(1))).toMatch(/Missing/);
    expect(disagreement(plan, [...rows, rows.at(-1)])).toMatch(/Extra/);
    expect(disagreement(plan, rows.with(0, rows.at(-1)))).toMatch(/Extra/);
    expect(disagreement(plan, rows.toReversed())).toMatch(/out of order/);
  }
});

test('every rule fires on some plan, and every physical operator is planned', async () => {
  const session = createSession({ workers: 0 });
  const seen = new Set();
  for (const [seed, { tables, plan }] of cases.entries()) {
    const on = session.withOptions({ broadcastThreshold: seed % 2 ? -1 : 1e6, preferSortMergeJoin: seed % 4 === 1 });
    const { frame, release } = buildPlan(plan, memoryFrames(on, tables));
    for (const word of (await frame.explain('extended')).split('Rules Fired')[1].match(/\w+/g)) seen.add(word);
    release();
  }
  const operators = [
    'BroadcastHashJoin',
    'ShuffledHashJoin',
    'SortMergeJoin',
    'NestedLoopJoin',
    'ReusedExchange',
    'rangepartitioning',
    'WindowGroupLimit',
    'TakeOrderedAndProject',
    'BatchEvalJS',
    'Generate',
    'Expand',
  ];
  const rules = BATCHES.flatMap((batch) => batch.rules.map((rule) => rule.name));
  // That one needs files, which only some configurations have.
  expect([...rules, ...operators].filter((name) => !seen.has(name))).toEqual(['PushFiltersIntoScans']);
});
