import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { csv } from '../../src/operators/formats/csv/index.js';
import { toExact } from '../../src/planner/values.js';
import { freshPath, micros, readPaths, refusal, saved, writeRows } from './harness.js';

async function duck(sql: string) {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const rows = (await connection.runAndReadAll(sql)).getRows();
  connection.closeSync();
  return rows.map((row) => row.map((value) => (typeof value === 'bigint' ? toExact(value) : value)));
}

/** Far quicker than a deep comparison, on many rows. */
function expectSameRows(actual: unknown[][], expected: unknown[][]) {
  expect(actual.length).toBe(expected.length);
  const differing = actual.findIndex((row, at) => row.some((value, column) => value !== expected[at][column]));
  expect(actual[differing]).toEqual(expected[differing]);
}

test('splits of a file with quoted line breaks give the rows that DuckDB reads', async () => {
  const path = freshPath('.csv');
  await duck(`copy (select 'T' || i % 50 as ticker, date '2020-01-01' + (i // 50)::int as day,
      timestamp '2020-01-01' + to_microseconds(i * 7000123) as time, sin(i) * 500 as price,
      case when i % 7 > 0 then 1700000000000000000 + i * 999983 end as nanos,
      repeat('T1,2020-01-01,,,,"é"' || chr(10), i % 9) || i as note from range(60000) t(i)) to '${path}'`);
  const { rows, splits, layouts, estimatedRows } = await readPaths(csv, [path]);
  expectSameRows(
    rows,
    await duck(`select ticker, day - date '1970-01-01', epoch_us(time), price, nanos, note from '${path}'`),
  );
  expect(splits).toBeGreaterThan(1);
  expect(estimatedRows).toBe(60_000);
  expect([...layouts]).toEqual(expect.arrayContaining(['ticker:dictionary', 'note:bytes']));
});

test('DuckDB reads what the writer wrote', async () => {
  const rows = [
    [' a,"b"\r\n', 1e-7, 2n ** 62n, -1],
    [null, null, null, null],
  ];
  const { path } = await writeRows(csv, { s: 'string', f: 'float64', i: 'int64', t: 'timestamp' }, rows);
  expect(await duck(`select s, f, i, epoch_us(t) from read_csv('${path}')`)).toEqual(rows);
});

describe('a late value', () => {
  const row = `1,${'x'.repeat(997)}\n`;
  const fileWith = (before: number, value: string, after: number) =>
    `n,pad\n${row.repeat(before)}${value},x\n${row.repeat(after)}`;

  test('widens the type in a file of ordinary size, gzipped or not', async () => {
    const content = fileWith(5003, '2.5', 3000);
    for (const stored of [content, gzipSync(content), Buffer.from(content, 'utf16le')]) {
      const { types, rows } = await readPaths(csv, [saved(stored)], { select: ['n'] });
      expect([types.n, rows[5003], rows.length]).toEqual(['float64', [2.5], 8004]);
    }
  });

  test('that the sample of a large file missed is an error with its line and the remedy', async () => {
    const path = saved(fileWith(20_050, '007', 15_000));
    const message = await refusal(readPaths(csv, [path], { select: ['n'] }));
    expect(message).toMatch(/line 20052, column 'n': '007' is not a valid int64.*columnTypes.*inferFrom/);
    expect((await readPaths(csv, [path], { select: ['n'], inferFrom: 'all' })).rows[20_050]).toEqual(['007']);
  });

  test('in the last row of a large file is always sampled', async () => {
    const { rows } = await readPaths(csv, [saved(fileWith(35_000, '2.5', 0))], { select: ['n'] });
    expect(rows.at(-1)).toEqual([2.5]);
  });
});

test('a long field is read, and one past the limit is refused', async () => {
  const long = 'é\n'.repeat(1_500_000);
  expectSameRows((await readPaths(csv, [saved(`a\n"${long}"\nb`)])).rows, [[long], ['b']]);
  const endless = saved(gzipSync(Buffer.concat([Buffer.from('a\nb\n"'), Buffer.alloc(65 * 2 ** 20, 'x')])));
  expect(await refusal(readPaths(csv, [endless]))).toMatch(/LIMIT_EXCEEDED.*line 3.*64 MiB/);
});

const bars = fileURLToPath(new URL('../../../shared/data/bars/', import.meta.url));

describe.skipIf(!existsSync(bars))('real minute bars (skipped where ../shared/data is absent)', () => {
  test('Lean', async () => {
    const path = `${bars}lean-2013-10.csv`;
    const { rows } = await readPaths(csv, [path], { select: ['ticker', 'timestamp', 'close', 'volume'] });
    expectSameRows(rows, await duck(`select ticker, epoch_us(timestamp), close, volume from '${path}'`));
  });

  test('yfinance, whose three header rows can be looked at first', async () => {
    const path = `${bars}yfinance/AAPL_1m.csv`;
    const peek = await readPaths(csv, [path], { header: false, inferTypes: false, select: ['_c0', '_c1'] });
    expect(peek.rows.slice(0, 3).flat()).toEqual(['Price', 'Close', 'Ticker', 'AAPL', 'Datetime', null]);
    const { rows } = await readPaths(csv, [path], { headerRows: 3, select: ['Price', 'Close'] });
    const sql = `select epoch_us(column0), column1 from read_csv('${path}', skip = 3, header = false)`;
    expectSameRows(rows, await duck(sql));
  });

  test('Alpha Vantage, in New York time', async () => {
    const { rows } = await readPaths(csv, [`${bars}alphavantage/MSFT.csv`], { timeZone: 'America/New_York' });
    expect(rows[0]).toEqual([micros('2020-12-19T01:00Z'), 218.79, 218.79, 218.75, 218.75, 1102]);
  });
});
