import { existsSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it } from 'vitest';
import { SNAPSHOT_COLUMNS } from '../../src/pipeline/crypto/snapshots.js';
import { syntheticSnapshots } from '../../src/pipeline/crypto/synthetic.js';
import { seededRandom } from '../../src/pipeline/random.js';
import { filesIn } from '../support/folders.js';
import { coin, setUp } from './support.js';

const RECORDED = fileURLToPath(new URL('../../../shared/data/coingecko', import.meta.url));
const [MORNING, EVENING, NEXT_DAY] = ['2024-03-01T08:00:00.000Z', '2024-03-01T23:59:59.999Z', '2024-03-02T00:00:00Z'];

/** Gold as DuckDB computes it from the coins themselves. */
async function expectGold(days, coins, folder) {
  const path = join(folder, 'for-duckdb.json');
  writeFileSync(path, JSON.stringify(coins));
  const connection = await (await DuckDBInstance.create()).connect();
  const sql = `
    with parsed as (
      select *, last_updated::timestamp as moment, moment::date as day
      from read_json($1, columns = { id: text, current_price: double, market_cap: double, total_volume: double, last_updated: text })
    ), closing as (from parsed qualify moment = max(moment) over (partition by day, id)),
    top as (from closing qualify rank() over (partition by day order by total_volume desc nulls last) <= 10)
    select day::text, sum(market_cap), avg(current_price) from top group by day order by day`;
  const expected = (await connection.runAndReadAll(sql, [path])).getRows();
  const rounded = (row) => row.map((value) => (typeof value === 'number' ? value.toPrecision(11) : value));
  expect(expected.length).toBeGreaterThan(2);
  expect(days.map((day) => rounded(Object.values(day)))).toEqual(expected.map(rounded));
}

it("gives DuckDB's gold for synthetic coins, and the same tables when run again", async () => {
  const { run, rows, folder, out } = setUp();
  const first = await run({ coins: 14 });
  expect(first).toMatchObject({ isSynthetic: true, snapshots: 14 * 720, silver: { rows: 14 * 720 } });
  const named = (row) => Object.fromEntries(SNAPSHOT_COLUMNS.map((name, at) => [name, row[at]]));
  await expectGold(first.gold.days, syntheticSnapshots(14).map(named), folder);
  const state = async () =>
    JSON.stringify([
      await rows('bronze'),
      await rows('silver'),
      await rows('gold'),
      readFileSync(first.gold.csv, 'utf8'),
    ]);
  const before = await state();
  const files = readdirSync(join(out, 'bronze', 'partition_date=2024-01-15'));
  expect(files.length).toBeLessThanOrEqual(4);
  expect(await run({ coins: 14 })).toMatchObject({
    bronze: { rowsAdded: 0 },
    silver: { rowsAdded: 0, rowsUpdated: 0 },
  });
  expect(await state()).toBe(before);
});

it("gives DuckDB's gold for ties and nulls that arrive in overlapping runs", async () => {
  const { ingest, folder } = setUp();
  const random = seededRandom(7);
  const upTo = (most) => (random() < 0.2 ? null : Math.floor(random() * most) / 2);
  const coins = Array.from({ length: 300 }, (_, at) => {
    const time = new Date(Date.UTC(2024, 1, 27) + at * 1_300_000).toISOString();
    return coin(`c${Math.floor(random() * 25)}`, time, upTo(1000), { market_cap: upTo(1e12), total_volume: upTo(6) });
  }).sort(() => random() - 0.5);
  await ingest(coins.slice(0, 200));
  const { gold, bronze } = await ingest(coins.slice(100));
  expect(bronze).toMatchObject({ rows: 300, rowsAdded: 100 });
  await expectGold(gold.days, coins, folder);
});

it('loses no earlier row of the same day, and lets the newest ingestion win', async () => {
  const { ingest, rows, session, out } = setUp();
  await ingest([coin('a', MORNING, 1), coin('b', MORNING, null), coin('a', NEXT_DAY, 5)]);
  const prices = async (layer) => (await rows(layer)).map((row) => `${row.id} ${row.current_price}`);
  await ingest([coin('a', MORNING, 2), coin('c', EVENING, 3)]);
  expect(await prices('silver')).toEqual(['a 2', 'a 5', 'b null', 'c 3']);
  expect((await ingest([coin('a', MORNING, 1)])).silver).toMatchObject({ rowsAdded: 0, rowsUpdated: 1 });
  expect(await prices('bronze')).toEqual(['a 1', 'a 1', 'a 2', 'a 5', 'b null', 'c 3']);
  expect(await prices('silver')).toEqual(['a 1', 'a 5', 'b null', 'c 3']);
  expect(readFileSync(join(out, 'gold.csv'), 'utf8')).toBe(
    '\ufeffpartition_date,total_market_cap,avg_price\n2024-03-01,300.0,2.0\n2024-03-02,100.0,5.0\n',
  );
  const history = async (layer) => (await session.deltaTable(join(out, layer))).history(2);
  expect((await history('bronze'))[0].parameters.predicate).toMatch(/^(?!.*03-02).*2024-03-01/);
  expect(await history('silver')).toMatchObject([
    { operation: 'OPTIMIZE', parameters: { zOrderBy: '["symbol","id"]' } },
    { operation: 'MERGE' },
  ]);
});

it('settles two versions of a snapshot in one input the same way in any order', async () => {
  const { ingest, rows } = setUp();
  const versions = [coin('a', MORNING, 1), coin('a', MORNING, 2), coin('a', '2024-03-01T10:00:00+02:00', 0)];
  await ingest(versions);
  expect((await ingest(versions.toReversed())).bronze).toMatchObject({ rows: 3, rowsAdded: 0 });
  expect(await rows('silver')).toMatchObject([{ current_price: 2, last_updated: new Date(MORNING) }]);
});

it('reads a saved NaN as a missing number', async () => {
  const { gold } = await setUp().ingest([coin('a', MORNING, 'NaN'), coin('b', MORNING, 3)]);
  expect(gold.days).toEqual([{ partition_date: '2024-03-01', total_market_cap: 200, avg_price: 3 }]);
});

it('keeps a snapshot without a time in bronze alone, once', async () => {
  const { ingest } = setUp();
  await ingest([coin('a', null)]);
  const result = await ingest([coin('a', null), coin('b', null), coin('c', MORNING)]);
  expect(result).toMatchObject({ bronze: { rows: 3, rowsAdded: 2 }, silver: { rows: 1 } });
  expect(result.warnings).toEqual(['Only bronze has the 2 snapshots without a last_updated.']);
});

it('rebuilds a lost silver, vacuums only old files and registers the tables', async () => {
  const { ingest, out, session } = setUp();
  await ingest([coin('a', MORNING)], { register: true });
  rmSync(join(out, 'silver'), { recursive: true });
  const strays = [167, 169].map((hours) => {
    const path = join(out, 'bronze', 'partition_date=2024-03-01', `part-${hours}.parquet`);
    writeFileSync(path, '');
    utimesSync(path, new Date(), new Date(Date.now() - hours * 3_600_000));
    return path;
  });
  const result = await ingest([], { register: true });
  expect(result).toMatchObject({
    silver: { rows: 1 },
    filesVacuumed: 1,
    warnings: [expect.stringMatching(/no coins/)],
  });
  expect(strays.map(existsSync)).toEqual([true, false]);
  for (const name of result.registered) expect(await (await session.table(name)).count()).toBe(1);
  expect(result.registered).toHaveLength(3);
});

it.each([
  [{ status: { error_code: 429, error_message: 'Slow down' } }, /reply.json is an error reply.*"Slow down"/],
  [[coin('a', MORNING), { name: 'Nameless' }], /reply.json has a record without an 'id', for Nameless/],
  [[coin('a', 'yesterday')], /reply.json: the last_updated of 'a' is 'yesterday'/],
  [[coin('a', MORNING, '-Infinity')], /reply.json has an infinite current_price for 'a'/],
  [[coin('a', MORNING, 'cheap')], /reply.json.*current_price.*cheap/],
])('refuses a bad saved reply and changes nothing: %j', async (reply, message) => {
  const { ingest, out } = setUp();
  await ingest([coin('z', MORNING)]);
  const before = filesIn(out);
  await expect(ingest(reply)).rejects.toThrow(message);
  expect(filesIn(out)).toEqual(before);
});

it("refuses options that clash, and another job's table", async () => {
  const { run, session, out } = setUp();
  await expect(run({ input: 'x', coins: 3 })).rejects.toThrow(/--coins cannot go with --input/);
  await expect(run({ coins: 0 })).rejects.toThrow(/at least 1/);
  await expect(run({ coins: 1e6 })).rejects.toThrow(/at most 2,000/);
  await session.fromRows([{ x: 1 }]).write.delta(join(out, 'gold'));
  await expect(run({ coins: 1 })).rejects.toThrow(/gold holds other data/);
  expect(readdirSync(out)).toEqual(['gold']);
});

it("reads CoinGecko's recorded replies", async ({ skip }) => {
  skip(!existsSync(RECORDED), '../shared/data is absent');
  const { run, out } = setUp();
  await expect(run({ input: RECORDED })).rejects.toThrow(
    /error_missing_vs_currency.json.*Missing parameter vs_currency/,
  );
  expect(existsSync(out)).toBe(false);
  const gold = async (name) => (await run({ input: join(RECORDED, name) })).gold.days;
  expect(await gold('markets_bitcoin_usd.json')).toEqual([
    { partition_date: '2021-05-15', total_market_cap: 917_825_524_991, avg_price: 49_053 },
  ]);
  expect(await gold('markets_bitcoin_ethereum_eth.json')).toEqual([
    { partition_date: '2021-05-15', total_market_cap: 236_997_829 + 115_885_506, avg_price: (12.666344 + 1) / 2 },
  ]);
});
