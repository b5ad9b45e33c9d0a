import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createSession } from '../../src/index.js';
import { planframe } from '../support/command-line.js';
import { filesIn, folderWith } from '../support/folders.js';
import { near } from '../support/near.js';
import { bar, KEY, serveBars } from './massive.js';

const LEAN = new URL('../../../shared/data/bars/lean-2013-10.csv', import.meta.url);

async function setUp(bars = new Map([['A', [bar('2013-10-04T15:00Z')]]]), serving = {}) {
  const server = await serveBars(bars, serving);
  const cwd = folderWith();
  const temporary = join(cwd, 'tmp');
  mkdirSync(temporary);
  const flags = `--from 2013-10-04 --to 2013-10-11 --out bars --rate 60000 --base-url ${server.baseUrl}`.split(' ');
  const run = (more, env = { MASSIVE_API_KEY: KEY }) =>
    planframe(cwd, ['harvest', ...flags, ...more.split(' ')], { TMPDIR: temporary, ...env });
  return { ...server, cwd, temporary, run };
}

it("harvests real bars twice, and they give Spark's signals", async ({ skip }) => {
  skip(!existsSync(LEAN), '../shared/data is absent');
  const bars = new Map();
  for (const line of readFileSync(LEAN, 'utf8').trim().split('\n').slice(1)) {
    const [ticker, , time, ...numbers] = line.split(',');
    const [o, c, h, l, v] = numbers.map(Number);
    if (!bars.has(ticker)) bars.set(ticker, []);
    bars.get(ticker).push({ t: Date.parse(time), o, c, h, l, v });
  }
  const { run, cwd } = await setUp(bars, { pageSize: 2000 });
  for (const version of [0, 1]) {
    const { stdout } = await run('--tickers AIG,BAC,IBM,SPY --json');
    expect(JSON.parse(stdout)).toMatchObject({ rows: 13_429, version });
  }
  const { stdout } = await planframe(cwd, ['stocks', '--input', 'bars', '--no-report', '--json']);
  const { signals, ...expected } = JSON.parse(readFileSync(new URL('lean-2013-10.expected.json', LEAN), 'utf8'));
  expect(JSON.parse(stdout).fixed).toMatchObject(near(expected));
  const written = await createSession({ workers: 0 }).read.delta(join(cwd, 'out', 'signals'));
  expect(await written.orderBy('ticker', 'trade_date').collect()).toMatchObject(near(signals));
});

it('warns of a ticker without bars, succeeds, and leaves the key in no file', async () => {
  const { run, cwd, temporary } = await setUp();
  const { code, stdout, stderr } = await run('--tickers A --tickers NONE --table bars', {
    POLYGON_API_KEY: `${KEY}\n`,
  });
  expect([code, stderr]).toEqual([0, 'warning: NONE has no bars from 2013-10-04 to 2013-10-11.\n']);
  expect(stdout).toContain('Wrote 1 bar to bars, as version 0.');
  expect(Object.values(filesIn(cwd)).join()).not.toMatch(/secr3t/i);
  expect(readdirSync(temporary)).toEqual([]);
});

it('fails with a message, and leaves nothing behind', async () => {
  const { run, faults, cwd } = await setUp();
  faults.push(undefined, { status: 403, body: { message: `\x1b[2J${KEY}` } });
  const refused = await run('--tickers A,B');
  expect(refused).toMatchObject({ code: 1, stdout: '' });
  expect(refused.stderr).toContain('error: Cannot fetch B: HTTP 403, "\\u001b[2J[key]".');
  const odd = await run('--tickers A', { MASSIVE_API_KEY: 'two\nlines' });
  expect(odd.stderr).toBe('error: MASSIVE_API_KEY has a space or a character that no API key has.\n');
  expect(readdirSync(cwd, { recursive: true })).toEqual(['tmp']);
});

it.each(['a request', 'a wait'])('stages pages privately, and removes them at Ctrl-C during %s', async (moment) => {
  const { run, faults, cwd, temporary } = await setUp();
  const reached = new Promise((resolve) => faults.push(undefined, resolve));
  const running = run('--tickers A,B');
  const response = await reached;
  if (moment === 'a wait') {
    response.writeHead(429).end();
    await new Promise((resolve) => running.child.stderr.once('data', resolve));
  }
  const staged = readdirSync(temporary, { recursive: true });
  expect(staged.map((name) => statSync(join(temporary, name)).mode & 0o777)).toEqual([0o700, 0o600]);
  running.child.kill('SIGINT');
  expect((await running).code).toBe(130);
  expect(readdirSync(cwd, { recursive: true })).toEqual(['tmp']);
});
