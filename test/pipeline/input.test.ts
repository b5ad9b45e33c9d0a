import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { col, unixMicros } from '../../src/index.js';
import { runStockPipeline } from '../../src/pipeline/index.js';
import { modelRun, type Bar } from './model.js';
import {
  BAR_SCHEMA,
  SHARED_BARS,
  expectResults,
  folderOf,
  hasSharedBars,
  parquetOf,
  runOf,
  session,
  someBars,
} from './support.js';

// January in New York, five hours behind UTC: each day's last bars are on the next UTC date.
const bars = (await someBars({ tickers: 2, days: 2 })).filter((_, at) => at % 7 === 0);
const expected = { ...modelRun(bars), warnings: [], advice: [] };
const [BANK, CHIP] = ['BANK1', 'CHIP1'].map((ticker) => bars.filter((bar) => bar.ticker === ticker));

const local = (bar: Bar) => new Date(+bar.timestamp - 5 * 3600e3).toISOString().slice(0, 19).replace('T', ' ');
const iso = (bar: Bar) => bar.timestamp.toISOString();
const ohlcv = (bar: Bar) => [bar.open, bar.high, bar.low, bar.close, bar.volume];
const twelveHour = (bar: Bar) => {
  const [hour, minute] = local(bar).slice(11).split(':');
  return `${+hour % 12 || 12}:${minute} ${+hour < 12 ? 'AM' : 'PM'}`;
};

function csv(header: string, cells: (bar: Bar, at: number) => unknown[], rows = bars) {
  return `${[header, ...rows.map((bar, at) => cells(bar, at).flat().join())].join('\n')}\n`;
}

const HEADER = 'ticker,trade_date,timestamp,open,high,low,close,volume';
const clean = (rows = bars) => csv(HEADER, (bar) => [bar.ticker, bar.trade_date, iso(bar), ohlcv(bar)], rows);
const untickered = (rows) => csv('time,open,high,low,close,volume', (bar) => [local(bar), ohlcv(bar)], rows);
const epochs = (unit: (ms: number) => unknown) =>
  csv('symbol,t,o,h,l,c,v', (bar) => [bar.ticker, unit(+bar.timestamp), ohlcv(bar)]);
const FIELDS = ['Open', 'High', 'Low', 'Close', 'Volume'];

function yfinance(tickers: string[], tickersFirst = false) {
  const columns = FIELDS.flatMap((field) => tickers.map((ticker) => ({ field, ticker })));
  const head = [`Price,${columns.map(({ field }) => field)}`, `Ticker,${columns.map(({ ticker }) => ticker)}`];
  const own = bars.filter((bar) => tickers.includes(bar.ticker));
  const rows = [...new Set(own.map(iso))].sort().map((time) => {
    const at = (ticker) => own.find((bar) => bar.ticker === ticker && iso(bar) === time);
    const cells = columns.map(({ field, ticker }) => at(ticker)?.[field.toLowerCase()]);
    return `${time.slice(0, 19).replace('T', ' ')}+00:00,${cells}`;
  });
  return [...(tickersFirst ? head.reverse() : head), `Datetime${','.repeat(columns.length)}`, ...rows].join('\n');
}

const LAYOUTS = {
  'an unnamed index, other columns and any letter case': {
    'a.csv': csv(',Symbol,DateTime,Open,High,Low,Close,Adj Close,VOLUME,note', (bar, at) => [
      [at, bar.ticker, local(bar)],
      [bar.open, bar.high, bar.low, bar.close, 1, bar.volume, '01/02/2024'],
    ]),
  },
  'date with time': {
    'a.csv': csv('Symbol,Date,Time,Open,High,Low,Close,Volume', (bar) => [
      bar.ticker,
      local(bar).split(' '),
      ohlcv(bar),
    ]),
  },
  'a twelve-hour clock': {
    'a.csv': csv('Symbol,Date,Time,O,H,L,C,V', (bar) => [bar.ticker, bar.trade_date, twelveHour(bar), ohlcv(bar)]),
  },
  'dates and times as digits': {
    'a.txt': csv('<TICKER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>', (bar) => [
      [bar.ticker, ...local(bar).replace(/[-:]/g, '').split(' ')],
      ohlcv(bar),
    ]),
  },
  'epoch seconds': { 'a.csv': epochs((ms) => ms / 1000) },
  'epoch milliseconds': { 'a.csv': epochs((ms) => ms) },
  'epoch microseconds': { 'a.csv': epochs((ms) => `${ms}000`) },
  "Polygon's gzipped flat files": {
    'a.csv.gz': gzipSync(
      csv('ticker,open,high,low,close,volume,window_start,transactions', (bar) => [
        [bar.ticker, ...ohlcv(bar)],
        [`${+bar.timestamp}000000`, 3],
      ]),
    ),
  },
  'tickers in file names': {
    'BANK1_1min_2024.csv': untickered(BANK),
    'CHIP1.csv': untickered(CHIP),
    'LICENSE.txt': 'x',
  },
  'tickers in folders': { 'ticker=BANK1/a_b.csv': untickered(BANK), 'ticker=CHIP1/a_b.csv': untickered(CHIP) },
  'yfinance, a file for each ticker': { 'a.csv': yfinance(['BANK1']), 'b.csv': yfinance(['CHIP1']) },
  'yfinance, several tickers': { 'a.csv': yfinance(['BANK1', 'CHIP1']) },
  'yfinance, grouped by ticker': { 'a.csv': yfinance(['BANK1', 'CHIP1'], true) },
  'several vendors in one folder': { 'a.csv': clean(BANK), 'CHIP1_x.csv': untickered(CHIP), 'empty.csv': '' },
};

describe('input as users have it', () => {
  it.for(Object.keys(LAYOUTS))('reads %s', async (name) => {
    expectResults(await runOf({ input: folderOf(LAYOUTS[name]) }), expected);
  });

  it('reads a glob, and a Delta table', async () => {
    const folder = folderOf({ 'a1.csv': clean(BANK), 'a2.csv': clean(CHIP), 'b.csv': clean() });
    expectResults(await runOf({ input: join(folder, 'a*.csv') }), expected);
    await session.fromRows(bars, BAR_SCHEMA).write.delta(join(folder, 'table'), { partitionBy: 'ticker' });
    expectResults(await runOf({ input: join(folder, 'table') }), expected);
  });

  it("reads Parquet with vendors' names and types", async () => {
    const folder = folderOf();
    for (const rows of [BANK, CHIP]) {
      const frame = session.fromRows(rows, BAR_SCHEMA);
      const prices = ['open', 'high', 'low', 'close'].map((name) => col(name).cast('decimal(9,2)').as(name[0]));
      const others = [
        unixMicros('timestamp').as('t'),
        col('trade_date').cast('timestamp'),
        col('volume').cast('int32'),
      ];
      await frame.select(prices, others).write.parquet(join(folder, `${rows[0].ticker}.parquet`), { singleFile: true });
    }
    expectResults(await runOf({ input: folder }), expected);
  });

  it('reads the escaped tickers of partition folders', async () => {
    const { validation } = await runOf({ input: folderOf({ 'ticker=BRK%2FB/a.csv': untickered(BANK) }) });
    expect(validation).toEqual([{ ...expected.validation[0], ticker: 'BRK/B' }]);
  });

  it('reads and writes catalog tables', async () => {
    await session.fromRows(bars, BAR_SCHEMA).write.saveAsTable('market.bars');
    await runStockPipeline(session, { table: 'market.bars', outputTable: 'market.signals' });
    const signals = await (await session.table('market.signals')).orderBy('ticker', 'trade_date').collect();
    expectResults({ signals }, { signals: expected.signals });
  });

  it('takes trade dates from the given zone', async () => {
    const inUtc = bars.map((bar) => ({ ...bar, trade_date: iso(bar).slice(0, 10) }));
    const input = folderOf(LAYOUTS['epoch seconds']);
    expectResults(await runOf({ input, timeZone: 'UTC' }), modelRun(inUtc));
  });

  it('keeps fractional volumes and tickers that look like numbers, over an earlier table of whole volumes', async () => {
    const odd = bars.map((bar) => ({
      ...bar,
      ticker: bar.ticker === 'BANK1' ? '1.10' : '7203',
      volume: bar.volume! / 4,
    }));
    const out = folderOf();
    await runOf({ input: await parquetOf(bars), out });
    expectResults(await runOf({ input: folderOf({ 'a.csv': clean(odd) }), out }), modelRun(odd));
  });

  it.for(['fixed', 'broken'] as const)('leaves out incomplete rows and fills in dates (%s)', async (variant) => {
    const incomplete = [{ ticker: null }, { ticker: '' }, { timestamp: null }, { close: null }, { close: NaN }];
    const rows = [
      ...bars.map((bar, at) => (at % 5 ? bar : { ...bar, trade_date: null })),
      ...incomplete.map((gap) => ({ ...bars[0], ticker: 'GONE', ...gap })),
    ];
    const { validation, dailyRows } = expected;
    const warnings = ['Left out 5 rows without a ticker, timestamp or close.'];
    const run = await runOf({ input: await parquetOf(rows), variant });
    expectResults(run, { ...(variant === 'fixed' ? expected : { validation, dailyRows }), warnings });
  });

  it("reads a spreadsheet's dates, and warns of tickers that look alike", async () => {
    const dates = async (date, options = {}) => {
      const rows = ['A', 'a'].map((ticker) => `${ticker},${date},1704207600,1,1,1,1,1\n`);
      const run = await runOf({ input: folderOf({ 'a.csv': `${HEADER}\n${rows.join('')}` }), ...options });
      expect(run.warnings).toEqual(["The tickers 'A' and 'a' look alike, but were kept apart."]);
      return run.signals[0].trade_date;
    };
    expect(await dates(45293)).toBe('2024-01-02');
    expect(await dates('02/01/2024', { dateOrder: 'dmy' })).toBe('2024-01-02');
    await expect(dates('02/01/2024')).rejects.toMatchObject({ code: 'AMBIGUOUS_FILE' });
  });

  it('keeps and counts duplicate bars', async () => {
    const rows = [...bars, bars[3], { ...bars[3], close: 1 }];
    const warnings = ['Kept 2 duplicate bars, with the same ticker and timestamp as another.'];
    expectResults(await runOf({ input: await parquetOf(rows) }), { ...modelRun(rows), warnings });
  });

  it.for([HEADER, 'Date,Time,O,H,L,C,V', 'Price,Close,High,Low,Open,Volume\nTicker,A,A,A,A,A\nDatetime,,,,,'])(
    'gives empty results for only the header %j',
    async (header) => {
      expectResults(await runOf({ input: folderOf({ 'a.csv': `${header}\n` }) }), { ...modelRun([]), warnings: [] });
    },
  );

  it.skipIf(!hasSharedBars)('reads real downloads as they are (needs ../shared)', async () => {
    const counts = async (vendor) => {
      const { validation } = await runOf({ input: join(SHARED_BARS, vendor) });
      return validation.map(({ ticker, bar_count }) => `${ticker} ${bar_count}`);
    };
    expect(await counts('yfinance')).toEqual(['AAPL 1940', 'NVDA 1944', 'QQQ 1945', 'SPY 1946']);
    expect(await counts('alphavantage')).toEqual(['MSFT 11190']);
  });
});

describe('bad input', () => {
  const spoiled = (change) => clean(bars.map((bar, at) => (at === 40 ? { ...bar, ...change } : bar)));

  it.for([
    ['text for a close', spoiled({ close: 'n/a' }), /bad\.csv.*line 42.*close.*n\/a/s],
    ['text for a volume', spoiled({ volume: 'lots' }), /bad\.csv.*line 42.*volume.*lots/s],
    ['a bad date', spoiled({ trade_date: '2024-13-45' }), /bad\.csv.*line 42.*trade_date/s],
    ['a bad timestamp', clean().replace(iso(bars[40]), 'noon'), /bad\.csv.*line 42.*timestamp.*noon/s],
    ['a missing column', clean().replace('close', 'clos'), /bad\.csv is missing the column 'close'.*clos,/],
    ['an empty file', '', /bad\.csv is missing.*It is empty/],
  ] as const)('names %s, and leaves the earlier table', async ([, text, message]) => {
    const folder = folderOf({ 'good.csv': clean(), 'bad.csv': text });
    await runOf({ input: join(folder, 'good.csv'), out: folder });
    await expect(runOf({ input: join(folder, 'bad.csv'), out: folder })).rejects.toThrow(message);
    expect(await (await session.deltaTable(join(folder, 'signals'))).history()).toHaveLength(1);
  });

  it('names a missing file and a cut-off one', async () => {
    await expect(runOf({ input: join(folderOf(), 'none.csv') })).rejects.toThrow(/none\.csv does not exist/);
    const input = await parquetOf(bars);
    const file = join(
      input,
      readdirSync(input).find((name) => name.endsWith('.parquet'))!,
    );
    writeFileSync(file, readFileSync(file).subarray(0, 1000));
    await expect(runOf({ input })).rejects.toMatchObject({
      code: 'MALFORMED_FILE',
      message: expect.stringContaining(file),
    });
  });

  it.for([
    [{ timezone: 'UTC' }, /no option 'timezone'/],
    [{ timeZone: 'Mars/Base' }, /time zone/],
    [{ variant: 'both' }, /'fixed' or 'broken'/],
    [{ tickers: 0 }, /'tickers' must be a whole number/],
    [{ input: 'a.csv', days: 3 }, /synthetic/],
    [{ input: 'a.csv', table: 'bars' }, /not both/],
    [{ table: 'bars', outputTable: 'default.BARS' }, /would overwrite the input/],
  ])('refuses the options %j', async ([options, message]) => {
    await expect(runOf(options as object)).rejects.toThrow(message as RegExp);
  });
});
