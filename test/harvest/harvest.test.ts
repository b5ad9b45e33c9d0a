import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createSession } from '../../src/index.js';
import { harvest } from '../../src/pipeline/harvest/harvest.js';
import { marketDate } from '../../src/pipeline/harvest/market-days.js';
import { filesIn, folderWith } from '../support/folders.js';
import { fakeClock, serve } from '../support/loopback.js';
import { bar, KEY, serveBars } from './massive.js';

const days = (close, ...dates) => dates.map((date) => bar(`2024-01-${date}T15:00Z`, close));
const page = (results, more = {}) => ({ body: { status: 'OK', results, ...more } });

async function setUp(given = { A: days(1, '02', '03', '04') }, serving = {}) {
  const bars = new Map(Object.entries(given));
  const server = await serveBars(bars, serving);
  const folder = folderWith();
  const session = createSession({ workers: 0, warehouse: join(folder, 'warehouse') });
  onTestFinished(() => session.close());
  const [out, clock, notices] = [join(folder, 'bars'), fakeClock(), []];
  const defaults = { tickers: [...bars.keys()], from: '2024-01-02', to: '2024-01-05', out, key: KEY, rate: 1e6, clock };
  const run = (options = {}) =>
    harvest(session, { ...defaults, baseUrl: server.baseUrl, onRetry: (text) => notices.push(text), ...options });
  const rows = async () => (await session.read.delta(out)).orderBy('ticker', 'timestamp', 'close').collect();
  const brief = async () => (await rows()).map((row) => `${row.ticker} ${row.trade_date.slice(8)} ${row.close}`);
  const waits = () => clock.sleeps.filter((ms) => ms > 1);
  return { ...server, bars, session, folder, out, clock, notices, run, rows, brief, waits };
}

describe('the table', () => {
  it('has every bar, by ticker and New York date, in one commit', async () => {
    const evening = bar('2024-01-03T00:30Z', 1e-7, { v: 0.25, vw: 9.5, n: 3 });
    const { run, rows, requests, out, session } = await setUp({
      A: [evening, evening, bar('2024-01-03T05:00Z')],
      B: days(2, '02'),
    });
    expect(await run()).toMatchObject({ rows: 4, version: 0, warnings: [] });
    const common = { ticker: 'A', open: 9, high: 11, low: 8 };
    const first = { ...common, trade_date: '2024-01-02', timestamp: new Date(evening.t), close: 1e-7, volume: 0.25 };
    expect((await rows()).slice(0, 3)).toEqual([
      { ...first, vwap: 9.5, transactions: 3 },
      { ...first, vwap: 9.5, transactions: 3 },
      expect.objectContaining({ trade_date: '2024-01-03', volume: 100, vwap: null, transactions: null }),
    ]);
    expect(readdirSync(join(out, 'ticker=A'))).toEqual(['trade_date=2024-01-02', 'trade_date=2024-01-03']);
    expect(await (await session.deltaTable(out)).history()).toHaveLength(1);
    expect(requests[0].url.pathname + requests[0].url.search).toBe(
      '/v2/aggs/ticker/A/range/1/minute/2024-01-02/2024-01-05?adjusted=true&sort=asc&limit=50000',
    );
  });

  it('dates every half hour of a year as Intl does', () => {
    const newYork = new Intl.DateTimeFormat('en-CA', { timeZone: 'America/New_York' });
    const times = Array.from({ length: 366 * 48 }, (_, at) => Date.UTC(2024, 0) + at * 1_800_000);
    expect(times.filter((time) => marketDate(time) !== newYork.format(time))).toEqual([]);
  });

  it("replaces only the fetched tickers' days", async () => {
    const all = days(1, '02', '03', '04', '05');
    const { run, brief, bars } = await setUp({ A: all, B: days(1, '03'), C: days(1, '03') });
    await run();
    bars
      .set('A', days(2, '02', '04', '05'))
      .set('B', days(2, '03'))
      .set('C', []);
    const { warnings } = await run({ tickers: ['A', ' A', 'C'], to: '2024-01-04' });
    expect(warnings).toEqual(['C has no bars from 2024-01-02 to 2024-01-04.']);
    expect(await brief()).toEqual(['A 02 2', 'A 04 2', 'A 05 1', 'B 03 1', 'C 03 1']);
  });

  it('keeps early days that the API no longer serves', async () => {
    const { run, brief, bars } = await setUp();
    await run();
    bars.set('A', days(2, '04'));
    await run();
    expect(await brief()).toEqual(['A 02 1', 'A 03 1', 'A 04 2']);
  });

  it('stores an overnight bar past the range once, and keeps the rest of its day', async () => {
    const { run, brief, faults } = await setUp();
    await run();
    for (const close of [2, 3]) {
      faults.push(page([...days(close, '02'), bar('2024-01-03T06:00Z', close)]));
      expect((await run({ to: '2024-01-02' })).warnings[0]).toMatch(/1 minute outside/);
    }
    expect(await brief()).toEqual(['A 02 3', 'A 03 3', 'A 03 1', 'A 04 1']);
  });

  it('keeps odd tickers as text, inside the table', async () => {
    const odd = [
      'BRK.B',
      'X:BTC-USD',
      '../../up',
      'a?b#c%2F',
      `it's "x"`,
      '007',
      'null',
      'Total',
      '#1',
      'sep=;',
      '株 1',
    ];
    const { run, rows, folder } = await setUp(Object.fromEntries(odd.map((ticker) => [ticker, days(1, '02')])));
    await run();
    await run();
    expect((await rows()).map((row) => row.ticker).sort()).toEqual(odd.toSorted());
    expect(readdirSync(folder)).toEqual(['bars']);
  });

  it('writes nothing where results is absent, null or empty', async () => {
    const { run, faults, out } = await setUp();
    faults.push(page(undefined), page(null), page([], { status: 'DELAYED' }));
    const result = await run({ tickers: ['A', 'b', 'C'], table: 'bars' });
    expect(result).toMatchObject({ rows: 0, version: null, table: null });
    expect(result.warnings.map((text) => text.includes('case-sensitive'))).toEqual([false, true, false]);
    expect(existsSync(out)).toBe(false);
  });

  it('is registered as an external table, again and again', async () => {
    const { run, session, out } = await setUp();
    await run({ table: 'Bars' });
    await run({ table: 'Bars' });
    expect(await session.catalog.listTables()).toEqual([{ name: 'default.bars', path: out, managed: false }]);
  });

  it('refuses bad options and targets before any request', async () => {
    const { run, requests, session, folder } = await setUp();
    const [other, broken] = [join(folder, 'other'), join(folder, 'broken')];
    await session.fromRows([{ x: 1 }]).write.saveAsTable('taken', { path: other });
    await session.fromRows([{ x: 1 }]).write.delta(broken);
    writeFileSync(join(broken, '_delta_log', '00000000000000000000.json'), '');
    for (const [options, message] of [
      [{ from: '2024-02-30' }, /--from must be a date/],
      [{ to: '2023-01-01' }, /is after --to/],
      [{ tickers: [' ', ''] }, /at least one ticker/],
      [{ tickers: ['..'] }, /cannot be a ticker/],
      [{ rate: 0 }, /--rate/],
      [{ key: undefined }, /MASSIVE_API_KEY/],
      [{ baseUrl: 'no url' }, /--base-url/],
      [{ table: 'a-b' }, /not a table name/],
      [{ table: 'taken' }, /already exists/],
      [{ out: other }, /holds other data/],
      [{ out: broken }, /is empty/],
      [{ out: folder }, /not a Delta table/],
    ]) {
      await expect(run(options)).rejects.toThrow(message);
    }
    expect(requests).toEqual([]);
  });
});

describe('pacing', () => {
  it.each([1, 5, 7, 100])('puts at most %i requests in any minute, pages included', async (rate) => {
    const { run, faults, clock } = await setUp();
    const times = [];
    for (let at = 1; at <= 2 * rate + 2; at++) {
      const body = { status: 'OK', results: days(at, '02'), next_url: at <= 2 * rate + 1 ? `/next?${at}` : null };
      faults.push((response) => (times.push(clock.now()), response.end(JSON.stringify(body))));
    }
    await run({ rate });
    const spans = times.slice(rate).map((time, at) => time - times[at]);
    expect(spans).toHaveLength(rate + 2);
    expect(spans.filter((span) => span < 60_000 || span > 62_000)).toEqual([]);
  });

  it('honours Retry-After in seconds or as a date, and otherwise waits a minute', async () => {
    const { run, faults, waits, notices } = await setUp();
    const dated = { date: 'Tue, 02 Jan 2024 10:00:00 GMT', 'retry-after': 'Tue, 02 Jan 2024 10:00:09 GMT' };
    for (const headers of [{ 'retry-after': '7' }, dated, {}, { 'retry-after': '-1' }])
      faults.push({ status: 429, headers });
    expect((await run()).rows).toBe(3);
    expect(waits()).toEqual([7000, 9000, 60_000, 60_000]);
    expect(notices[0]).toBe('A: HTTP 429. Trying again in 7 s.');
  });
});

describe('faults', () => {
  it('tries again after a 5xx, a reset, a cut body and a page that is not JSON', async () => {
    const { run, faults, waits, brief } = await setUp();
    const cut = (response) => response.writeHead(200, { 'content-length': 99 }).write('{"st', () => response.destroy());
    faults.push(undefined, { status: 503 }, (response) => response.destroy(), cut, { body: '<html>' });
    await run();
    expect(waits()).toEqual([500, 1000, 2000, 4000]);
    expect(await brief()).toEqual(['A 02 1', 'A 03 1', 'A 04 1']);
  });

  it('gives up on a server that stalls, before or inside the body', async () => {
    const { run, faults } = await setUp();
    faults.push(() => {}, ...Array(4).fill((response) => response.write('{')));
    await expect(run({ timeoutMs: 50 })).rejects.toThrow(/timed out.*Gave up after 5 tries/);
  });

  const echo = `bad key ${KEY}, ${encodeURIComponent(KEY)}, ${KEY.toUpperCase()}`;
  const again = (reply, times) => Array(times).fill(reply);
  it.each([
    ['401', [{ status: 401, body: { error: echo } }], /HTTP 401, "bad key \[key], \[key], \[key]".*MASSIVE_API_KEY/],
    ['403', [{ status: 403, body: { status: 'NOT_AUTHORIZED', message: 'Upgrade' } }], /Upgrade.*plan/],
    ['404', [{ status: 404, body: `${'x'.repeat(290)}${KEY}` }], /HTTP 404/],
    ['ERROR with 200', [{ body: { status: 'ERROR', error: echo } }], /answers "bad key/],
    ['lasting 429', again({ status: 429, body: { error: echo } }, 5), /5 tries. Lower --rate/],
    ['lasting 500', again({ status: 500, body: JSON.stringify([KEY]).replace('/', '\\/') }, 5), /HTTP 500.*5 tries/],
    ["a day's Retry-After", [{ status: 429, headers: { 'retry-after': '86400' } }], /a wait of 86400 s/],
    ['a bar without a close', [page([{ ...bar('2024-01-02T15:00Z'), c: KEY }])], /bar 1 has no valid 'c'/],
    ['a bar without a time', [page([bar('2024-01-02T15:00Z'), bar('')])], /bar 2 has no valid 't'/],
    ['another kind of reply', [{ body: [KEY] }], /not a page of bars/],
    ['a loop of pages', again(page(days(1, '02'), { next_url: '/same' }), 2), /page 2: .*leads back/],
    ['endless empty pages', Array.from({ length: 20 }, (_, at) => page([], { next_url: `/${at}` })), /20 pages/],
    ['a loop of redirects', again({ status: 302, headers: { location: '/again' } }, 6), /more than 5 times/],
    ['a huge reply', [(response) => response.end(Buffer.alloc(65 * 2 ** 20))], /over 64 MiB/],
  ])('fails on %s, without the key and with the table unchanged', async (_, replies, message) => {
    const { run, faults, out, requests, notices } = await setUp({ A: days(1, '02'), B: days(1, '02') });
    await run();
    const before = filesIn(out);
    faults.push(page(days(2, '02')), ...replies);
    const error = await run().catch((failure) => failure);
    expect(error.code).toBe('REQUEST_FAILED');
    expect(error.message).toMatch(/^Cannot fetch B/);
    expect(error.message).toMatch(message);
    expect(inspect([error, notices])).not.toMatch(/secr3t/i);
    expect(requests).toHaveLength(3 + replies.length);
    expect(filesIn(out)).toEqual(before);
  });
});

describe('the key', () => {
  it('stays on the configured host, whatever next_url names', async () => {
    const other = await serve(() => page([]));
    const otherHost = new URL(other.baseUrl).host;
    for (const nextHost of [other.baseUrl, `//${otherHost}`, `${other.baseUrl}//${otherHost}`]) {
      const { run, requests } = await setUp(undefined, { nextHost });
      expect((await run()).rows).toBe(3);
      expect(requests[1].url.search).toBe('?cursor=2');
    }
    expect(other.requests).toEqual([]);
  });

  it('follows a redirect on that host, and none to another', async () => {
    const other = await serve(() => page([]));
    const { run, faults } = await setUp();
    faults.push({ status: 307, headers: { location: '/v2/aggs/ticker/A/range/1/minute/2024-01-02/2024-01-02' } });
    expect((await run()).rows).toBe(1);
    faults.push({ status: 302, headers: { location: `${other.baseUrl}/?key=${KEY}` } });
    await expect(run()).rejects.toThrow(/redirects to "http.*key=\[key]"/);
    expect(other.requests).toEqual([]);
  });

  it("keeps to a base URL's path", async () => {
    const { run, requests, baseUrl } = await setUp();
    await run({ baseUrl: `${baseUrl}/proxy/` });
    expect(requests.map(({ url }) => url.pathname.slice(0, 10))).toEqual(['/proxy/v2/', '/proxy/v2/']);
    await expect(run({ baseUrl: `${baseUrl}/?apiKey=${KEY}` })).rejects.toThrow(/^--base-url cannot have/);
  });
});
