import { afterAll, expect, test } from 'vitest';
import { col, count, createSession, planHtml } from '../../src/index.js';

const session = createSession({ workers: 0 });
afterAll(() => session.close());

const NAME = '</style><b>';
const rows = session.fromRows(Array.from({ length: 1200 }, (_, id) => ({ id, [NAME]: id % 3 })));
const totals = rows.repartition(4, NAME).groupBy(NAME).agg(count());
const nodeNames = (html) => [...html.matchAll(/<summary><strong>(\w+)/g)].map(([, name]) => name);

test('draws the nodes in the order of explain, with names as text', async () => {
  const joined = totals.join(rows.filter(col('id').gt(5)), NAME);
  const html = await planHtml(joined);
  const lines = (await joined.plan()).text.split('\n');
  expect(nodeNames(html)).toEqual(lines.map((line) => /\w+/.exec(line)[0]));
  expect(html).toContain('as planned');
  expect(html).toContain('&#60;/style&#62;&#60;b&#62;');
  expect(html).not.toContain('<b>');
});

test('shows what ran, for a DataFrame and for the history', async () => {
  expect(await planHtml(totals, { analyze: true })).toMatch(/pf-shuffle.*?1,200 rows · [\d.]+ KiB/);
  await totals.collect();
  const fragment = await planHtml(session.history().at(-1).plans, { fragment: true });
  expect(fragment).toMatch(/^<style>[^]*as it ran · 1 shuffle/);
});

test('puts a finding on its node and on no other', async () => {
  const plan = await totals.plan();
  const advice = [{ code: 'skew', message: 'a < b', fix: 'salt', node: plan.root.children[0], evidence: {} }];
  const nodes = (await planHtml([plan], { advice, fragment: true })).split('<li').slice(1);
  expect(nodes.flatMap((node, at) => (node.includes('a &#60; b') ? at : []))).toEqual([1]);
});

test('refuses what it cannot draw', async () => {
  const plan = await totals.plan();
  await expect(planHtml(plan)).rejects.toThrow(/takes a DataFrame or an array of plans/);
  await expect(planHtml([plan], { analyze: true })).rejects.toThrow(/with analyze takes a DataFrame/);
  await expect(planHtml(totals, { analyse: true })).rejects.toThrow(/analyze/);
});
