import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { folderOf, session } from '../pipeline/support.js';
import { planframe } from '../support/command-line.js';

const SMALL = ['stocks', '--tickers', '2', '--days', '3', '--no-report'];
const ESCAPE = '\x1b';

describe('planframe', () => {
  it('has help with examples, and a version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
    expect(await planframe(folderOf(), ['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
    expect((await planframe(folderOf(), ['--help'])).stdout).toMatch(/stocks.*show.*table.*Examples:/s);
    expect((await planframe(folderOf(), ['help', 'stocks'])).stdout).toMatch(/--variant.*Examples:/s);
  });

  it("spells a reader's advice as flags, or says that there is none", async () => {
    const cwd = folderOf({ 'a.csv': 'ticker,date,open,high,low,close,volume\nA,01/02/2024,1,1,1,1,1\n' });
    const withFlag = await planframe(cwd, ['stocks', '--input', 'a.csv']);
    expect(withFlag.stderr).toMatch(/Say which with --date-order 'dmy' or --date-order 'mdy'\.\n$/);
    const without = await planframe(folderOf({ 'a.csv': 'a,b\n1,2\n3\n4,5\n' }), ['show', 'a.csv']);
    expect(without.stderr).toMatch(/padShortRows.*\n.*no flag for it/);
  });

  it.for([
    [['stocks', '--varient', 'both'], /Did you mean --variant/],
    [['stoks'], /Did you mean stocks/],
    [['stocks', '--workers', 'two'], /whole number/],
    [['stocks', '--memory-limit', 'lots'], /memoryLimit/],
    [['stocks', '--json', '--input', 'none.csv'], /^error: none\.csv does not exist\.\n$/],
    [['table', 'history', '.'], /Delta/],
  ] as const)('fails on %j with one message and no stack', async ([args, message]) => {
    const { code, stdout, stderr } = await planframe(folderOf(), [...args]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe('planframe stocks', () => {
  it('prints only one object with --json, and removes its synthetic bars', async () => {
    const [cwd, TMPDIR] = [folderOf(), folderOf()];
    const { code, stdout, stderr } = await planframe(cwd, [...SMALL, '--json', '--variant', 'both'], { TMPDIR });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const { fixed, broken } = JSON.parse(stdout);
    expect(Object.keys(fixed).join(' ')).toBe(
      'rows dailyRows regimeChanges validation pairs summary warnings advice stages',
    );
    expect([fixed.dailyRows, broken.dailyRows]).toEqual([6, 6]);
    expect(readdirSync(join(cwd, 'out')).sort()).toEqual(['signals', 'signals-broken']);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  it('prints plans, stages and results, in colour only when asked', async () => {
    const { stdout } = await planframe(folderOf(), [...SMALL, '--explain'], { FORCE_COLOR: '1', NO_COLOR: '1' });
    expect(stdout).toMatch(
      /Stage 5: Signal report.*Window.*synthetic.*7 Summary.*BANK1.*Top pairs.*Wrote out\/signals/s,
    );
    expect(stdout).not.toContain(ESCAPE);
    expect((await planframe(folderOf(), SMALL, { FORCE_COLOR: '1' })).stdout).toContain(ESCAPE);
  });

  it("spells out control characters in a file's text", async () => {
    const header = 'ticker,t,o,h,l,c,v\n';
    const cwd = folderOf({
      'a.csv': `${header}A${ESCAPE}[2J,1700000000,1,1,1,1,1\n`,
      'b.csv': `${ESCAPE}[2J${header}`.replace(',c', ''),
    });
    for (const args of [
      ['stocks', '--no-report', '--input', 'a.csv'],
      ['show', 'a.csv'],
      ['stocks', '--input', 'b.csv'],
    ]) {
      const { stdout, stderr } = await planframe(cwd, args);
      expect(stdout + stderr).toContain('\\u001b[2J');
      expect(stdout + stderr).not.toContain(ESCAPE);
    }
  });

  it.skipIf(process.platform === 'win32')('stops cleanly on Ctrl-C, with the earlier table intact', async () => {
    const [cwd, TMPDIR] = [folderOf(), folderOf()];
    await planframe(cwd, SMALL);
    const running = planframe(cwd, ['stocks', '--tickers', '200'], { TMPDIR });
    await vi.waitUntil(() => readdirSync(TMPDIR).length > 0, { timeout: 60_000 });
    running.child.kill('SIGINT');
    expect(await running).toMatchObject({ code: 130, stdout: '', stderr: expect.stringMatching(/^Stopped/) });
    expect(readdirSync(TMPDIR)).toEqual([]);
    expect(await (await session.read.delta(join(cwd, 'out/signals'))).count()).toBe(6);
  });
});

describe('planframe show', () => {
  it('prints the schema and first rows', async () => {
    const cwd = folderOf({ 'a.jsonl': '{"id":9007199254740993,"tags":["x"]}\n{"id":2}\n{"id":3}\n' });
    expect((await planframe(cwd, ['show', 'a.jsonl', '-n', '2'])).stdout).toMatch(
      /id +int64.*The first 2 rows.*\["x"\].*null\n$/s,
    );
    expect(JSON.parse((await planframe(cwd, ['show', '.', '-n', '2', '--json'])).stdout)).toEqual({
      schema: { id: 'int64', tags: 'list<string>' },
      rows: [
        { id: '9007199254740993', tags: ['x'] },
        { id: 2, tags: null },
      ],
    });
  });

  it('finds a table in the catalog', async () => {
    const cwd = folderOf();
    await planframe(cwd, [...SMALL, '--output-table', 'market.signals']);
    expect(JSON.parse((await planframe(cwd, ['show', 'market.signals', '--json'])).stdout).rows).toHaveLength(6);
  });
});

it('planframe table compacts, lists and vacuums', async () => {
  const cwd = folderOf();
  for (const id of [1, 2, 3]) await session.fromRows([{ id }]).write.delta(join(cwd, 't'), { mode: 'append' });
  const table = (...args: string[]) => planframe(cwd, ['table', args[0], 't', ...args.slice(1)]);
  const dataFiles = () => readdirSync(join(cwd, 't')).filter((name) => name.endsWith('.parquet'));
  expect((await table('optimize', '--zorder-by', 'id')).stdout).toBe('Rewrote 3 files as 1 file, in version 3.\n');
  expect((await table('history', '--limit', '2')).stdout).toMatch(/ 3 .* OPTIMIZE.* 2 .* WRITE/s);
  expect(await table('vacuum', '--retain-hours', '0')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('add --force.'),
  });
  expect((await table('vacuum', '--retain-hours', '0', '--force', '--dry-run')).stdout).toContain(
    'Would delete 3 files.',
  );
  expect(dataFiles()).toHaveLength(4);
  expect(JSON.parse((await table('vacuum', '--retain-hours', '0', '--force', '--json')).stdout).files).toHaveLength(3);
  expect(dataFiles()).toHaveLength(1);
});
