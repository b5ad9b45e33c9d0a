import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const cwd = fileURLToPath(new URL('../../examples', import.meta.url));

/** What each example must print. */
const PRINTS = {
  'first-query.ts': [/day: 'date'/, /Oslo sold the most: 38\.5/],
  'test-a-plan.ts': [/needless-repartition/, /Refused with PLAN_ASSERTION_FAILED/, /Exchange hashpartitioning\(city/],
  'fewer-passes.ts': [/before: (\{"rows":\d{6},"previewed":5,"peak":\d+\}) .*\nafter: \1 .*\nGain: \d+\.\d times/],
  'delta-upsert.ts': [/Updated 1, inserted 1/, /Version 1: MERGE/, /cocoa\W+3\.25\W+null/i, /tea\W+2\.75\W+2\.5/],
  'udfs.ts': [/Oslo\W+Norway\W+7\.5/, /Lima\W+null\W+null/i, /BatchEvalJS/],
};

it('knows every example', () => {
  const known = [...Object.keys(PRINTS), 'stock-pipeline.ts'];
  expect(readdirSync(cwd).filter((name) => name.endsWith('.ts'))).toEqual(known.sort());
});

async function printedBy(...args: string[]) {
  return (await promisify(execFile)(process.execPath, ['--import', 'tsx', ...args], { cwd })).stdout;
}

it.each(Object.entries(PRINTS))('runs %s', async (name, patterns) => {
  const printed = await printedBy(name);
  for (const pattern of patterns) expect(printed).toMatch(pattern);
});

it('runs stock-pipeline.ts', async ({ onTestFinished }) => {
  const out = mkdtempSync(join(tmpdir(), 'planframe-example-'));
  onTestFinished(() => rmSync(out, { recursive: true }));
  const printed = await printedBy('stock-pipeline.ts', '--tickers', '2', '--days', '3', '--json', '--out', out);
  expect(JSON.parse(printed).fixed.validation).toHaveLength(2);
});
