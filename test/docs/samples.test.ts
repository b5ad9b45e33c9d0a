import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createSession } from '../../src/index.js';
import { writeSyntheticBars } from '../../src/pipeline/index.js';
import { planframe } from '../support/command-line.js';
import { blocksIn, isProgram, ROOT } from './pages.js';

const cwd = mkdtempSync(join(tmpdir(), 'planframe-docs-'));
const SALES = join(ROOT, 'examples/sales.csv');

beforeAll(async () => {
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/planframe'), 'junction');
  cpSync(SALES, join(cwd, 'sales.csv'));
  await writeSyntheticBars(createSession({ workers: 0 }), join(cwd, 'bars'), { tickers: 3, days: 3 });
});
afterAll(() => rmSync(cwd, { recursive: true }));

it('shows the file that the samples read', () => {
  expect(blocksIn('csv').map(({ code }) => code)).toContain(readFileSync(SALES, 'utf8'));
});

it.each(blocksIn('js', 'ts').filter(isProgram))('runs the program at $place', async ({ language, code, output }) => {
  writeFileSync(join(cwd, 'sample.mjs'), language === 'js' ? code : transformSync(code, { loader: 'ts' }).code);
  // The default depends on the number of cores, and plans show it.
  const env = { ...process.env, PLANFRAME_SHUFFLE_PARTITIONS: '8', FORCE_COLOR: '0' };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ['sample.mjs'], { cwd, env });
  expect(stderr).toBe('');
  if (output) expect(stdout).toBe(output);
});

const commands = blocksIn('sh').flatMap(({ code }) => code.replace(/ +#.*/g, '').split('\n'));

it('names only npm scripts that exist', () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const named = commands.flatMap((line) => /npm run ([\w:]+)/.exec(line)?.[1] ?? []);
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(named));
});

it('uses only commands and flags that exist', async () => {
  const lines = commands.map((line) => line.replace('npm start --', 'planframe stocks'));
  const calls = lines.flatMap((line) => /^(?:npx )?planframe (.*)/.exec(line)?.[1] ?? []);
  expect(calls).not.toEqual([]);
  for (const name of new Set(calls.map((call) => call.split(' ')[0]))) {
    const { stdout } = await planframe(cwd, [name, '--help']);
    expect(stdout).toContain(`Usage: planframe ${name}`);
    const flags = calls.filter((call) => call.startsWith(name)).flatMap((call) => call.match(/--[\w-]+/g) ?? []);
    for (const flag of flags) expect(stdout).toContain(`${flag} `);
  }
});
