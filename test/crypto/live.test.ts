import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { fetchSnapshots } from '../../src/pipeline/crypto/coingecko.js';
import { planframe } from '../support/command-line.js';
import { filesIn } from '../support/folders.js';
import { fakeClock, serve } from '../support/loopback.js';
import { coin, setUp } from './support.js';

const KEY = 'CG-sEcr3t0123456789';
const TIME = '2024-03-01T08:00:00.000Z';

/** `/coins/markets` as it is documented, with its rate limits by the client's clock. */
async function serveCoins(total) {
  const clock = fakeClock();
  const times = [];
  const server = await serve(({ url, headers }) => {
    const limit = headers['x-cg-demo-api-key'] === KEY ? 30 : 5;
    times.push(clock.now());
    if (times.filter((time) => time >= clock.now() - 60_000).length > limit) return { status: 429 };
    if (url.pathname !== '/api/v3/coins/markets') return { status: 404 };
    const [size, page] = ['per_page', 'page'].map((name) => Number(url.searchParams.get(name)));
    if (size > 250 || page < 1) return { status: 400 };
    const ranks = Array.from({ length: size }, (_, at) => (page - 1) * size + at).filter((at) => at < total);
    return { body: ranks.map((at) => coin(`c${at}`, TIME, at === 1 ? null : at + 0.5, { roi: { times: 1 } })) };
  });
  return { ...server, clock, options: { baseUrl: server.baseUrl, clock } };
}

it('pages until it has enough coins, or a page is empty', async () => {
  const { options, requests } = await serveCoins(300);
  expect((await fetchSnapshots(260, options)).at(-1)[0]).toBe('c259');
  expect(await fetchSnapshots(1000, options)).toHaveLength(300);
  expect(requests.map(({ url }) => url.search)).toEqual(
    [1, 2, 1, 2, 3].map((page) => `?vs_currency=usd&order=market_cap_desc&per_page=250&page=${page}`),
  );
  expect(requests[0].headers).not.toHaveProperty('x-cg-demo-api-key');
});

it.each([
  [undefined, 12, 123_000],
  [KEY, 32, 64_000],
])('stays just inside the rate limit with the key %s', async (key, pages, mostMs) => {
  const { options, requests, clock } = await serveCoins(Infinity);
  await fetchSnapshots(250 * pages, { ...options, key });
  expect(requests).toHaveLength(pages);
  expect(clock.now()).toBeLessThan(mostMs);
});

it('waits out a 429, counts a coin on two pages once, and stops at a page of repeats', async () => {
  const { options, faults, clock, baseUrl } = await serveCoins(0);
  const pages = [['a', 'b'], ['b', 'c'], ['c']].map((ids) => ({ body: ids.map((id) => coin(id, TIME)) }));
  faults.push({ status: 429 }, ...pages, { status: 400 });
  const rows = await fetchSnapshots(4, { ...options, baseUrl: `${baseUrl}/api/v3` });
  expect([...new Set(rows.map(([id]) => id))]).toEqual(['a', 'b', 'c']);
  expect(clock.sleeps).toEqual([60_000]);
});

it.each([
  [{ status: 400, body: { error: 'Missing parameter vs_currency' } }, /HTTP 400, "Missing parameter vs_currency"/],
  [{ status: 401, body: { status: { error_message: `No key ${KEY}` } } }, /"No key \[key]".*COINGECKO_API_KEY/],
  [{ body: { error: 'Throttled' } }, /not a list of coins, "Throttled"/],
  [{ body: [coin('a', TIME, 'cheap')] }, /current_price of "a" is "cheap", not a number/],
  [{ body: [null] }, /a coin has no 'id'/],
])('writes nothing after a bad second page: %j', async (reply, message) => {
  const { options, faults } = await serveCoins(500);
  const { run, out } = setUp();
  faults.push(undefined, reply);
  await expect(run({ ...options, live: true, coins: 500, key: KEY })).rejects.toThrow(message);
  expect(existsSync(out)).toBe(false);
});

it('runs from the command line, and stores no key that the server echoes', async () => {
  const { baseUrl, faults, requests } = await serveCoins(3);
  const { folder, rows } = setUp();
  const run = (...flags) => planframe(folder, ['crypto', '--base-url', baseUrl, ...flags], { COINGECKO_API_KEY: KEY });
  faults.push({ body: [coin('echo', TIME, 2, { name: KEY })] });
  expect((await run('--live', '--coins', '1', '--register')).stdout).toMatch(/2024-03-01 +100 +2\n[^]*crypto_gold/);
  const { gold } = JSON.parse((await run('--live', '--coins', '3', '--json')).stdout);
  expect(gold.days).toEqual([{ partition_date: '2024-03-01', total_market_cap: 400, avg_price: 5 / 3 }]);
  expect(requests[0].headers['x-cg-demo-api-key']).toBe(KEY);
  expect((await rows('bronze')).at(-1).name).toBe('[key]');
  expect(Object.values(filesIn(folder)).join()).not.toContain(KEY);
  expect(await run()).toEqual({ code: 1, stdout: '', stderr: 'error: --base-url needs --live.\n' });
});
