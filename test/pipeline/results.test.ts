import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { createSession } from '../../src/index.js';
import * as pipeline from '../../src/pipeline/index.js';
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

const MODES = ['closes', 'returns'] as const;
const threaded = createSession({ workers: 2, tuning: { inlineBytes: 0 } });
afterAll(() => threaded.close());

function dayOf(ticker: string, date: string, closes: (number | null)[], volume: number | null = 10): Bar[] {
  return closes.flatMap((close, minute) => {
    if (close === null) return [];
    const timestamp = new Date(Date.parse(`${date}T15:00Z`) + minute * 60_000);
    return { ticker, trade_date: date, timestamp, open: close + 0.5, close, high: close + 1, low: close - 1, volume };
  });
}

/** Tickers that share a path, with noise, gaps, repeated bars, short days, flat days and missing volumes. */
const awkwardBars = fc
  .record({
    path: fc.array(fc.double({ min: -2, max: 2, noNaN: true }), { minLength: 30, maxLength: 30 }),
    days: fc.array(
      fc.record({
        length: fc.constantFrom(1, 9, 10, 11, 14, 15, 16, 30, 30, 30),
        weight: fc.constantFrom(0, 1, 1, 1, -1),
        gaps: fc.array(fc.nat(29), { maxLength: 3 }),
        repeat: fc.option(fc.nat(29), { freq: 2 }),
        volume: fc.constantFrom(null, 0, 10, 10, 500),
      }),
      { minLength: 9, maxLength: 9 },
    ),
  })
  .map(({ path, days }) =>
    days.flatMap(({ length, weight, gaps, repeat, volume }, at) => {
      const closes = path
        .slice(0, length)
        .map((step, minute) => 100.1 + at + weight * (step + Math.sin(minute) + 0.2 * Math.cos(minute * (at + 2))))
        .map((close, minute) => (gaps.includes(minute) ? null : close));
      const date = ['2024-03-07', '2024-03-08', '2024-03-11'][Math.floor(at / 3)];
      const bars = dayOf(['A', 'B', '__proto__'][at % 3], date, closes, volume);
      const twin = bars[repeat ?? -1];
      return twin ? [...bars, { ...twin, open: twin.open - 0.25, close: twin.close + 0.125 }] : bars;
    }),
  );

describe.each(MODES)('correlating %s', (correlation) => {
  it('agrees with the model on synthetic bars', async () => {
    const options = { tickers: 5, days: 6, seed: 3 };
    const expected = modelRun(await someBars(options), correlation);
    expect(expected.pairs.length).toBeGreaterThan(0);
    expectResults(await runOf({ ...options, correlation }), { ...expected, warnings: [], advice: [] });
  });

  it('agrees with the model whatever the order of the input and the workers', async () => {
    const shuffled = awkwardBars.chain((bars) => fc.shuffledSubarray(bars, { minLength: bars.length }));
    const property = fc.asyncProperty(shuffled, fc.boolean(), async (bars, hasWorkers) => {
      const run = await runOf({ input: await parquetOf(bars), correlation }, hasWorkers ? threaded : session);
      expectResults(run, modelRun(bars, correlation));
    });
    await fc.assert(property, { seed: 7, numRuns: 12, endOnFailure: true });
  });

  it('gives the same stages with any number of partitions', async () => {
    const property = fc.asyncProperty(awkwardBars, fc.integer({ min: 1, max: 9 }), async (rows, partitions) => {
      const own = session.withOptions({ shufflePartitions: partitions, adaptive: false });
      const bars = own.fromRows(rows, BAR_SCHEMA).repartition(partitions).typed();
      const days = pipeline.addIndicators(pipeline.dailyBars(bars, { correlation }));
      const { validation, pairs, signals, summary } = modelRun(rows, correlation);
      const report = pipeline.signalReport(days);
      const actual = {
        validation: await pipeline.validateBars(bars).orderBy('ticker').collect(),
        pairs: await pipeline.correlatedPairs(days, { correlation }).orderBy('ticker_a', 'ticker_b').collect(),
        signals: await report.orderBy('ticker', 'trade_date').collect(),
        summary: await pipeline.summarizeSignals(report).orderBy('ticker', 'signal_regime').collect(),
      };
      expectResults(actual, { validation, pairs, signals, summary });
    });
    await fc.assert(property, { seed: 11, numRuns: 8, endOnFailure: true });
  });

  it('finds nothing in flat series, and keeps its digits for tiny moves in large prices', async () => {
    const minutes = Array.from({ length: 20 }, (_, minute) => minute);
    const series = {
      // Flat in what is correlated, and only over the minutes that the two share.
      flat: minutes.map((minute) => (correlation === 'closes' ? 0.1 + 0.2 : 3 * 2 ** minute)),
      large: minutes.map((minute) => 7e8 + Math.sin(minute) / 100),
    };
    const bars = [
      ...dayOf('A', '2024-01-02', [...series.flat, 1]),
      ...dayOf('B', '2024-01-02', series.flat),
      ...dayOf('C', '2024-01-03', series.large),
      ...dayOf('D', '2024-01-03', series.large),
    ];
    const { pairs } = await runOf({ input: await parquetOf(bars), correlation });
    expect(pairs).toMatchObject([{ ticker_a: 'C', ticker_b: 'D', avg_correlation: expect.closeTo(1, 12) }]);
  });
});

it('gives null returns where a price is 0', async () => {
  const bars = [...dayOf('A', '2024-01-02', [1, 0, 0]), ...dayOf('A', '2024-01-03', [2])];
  const { signals } = await runOf({ input: await parquetOf(bars), correlation: 'returns' });
  expect(signals[1]).toMatchObject({ prev_close: 0, day_return_pct: null, regime_changed: false });
});

it.skipIf(!hasSharedBars).for([0, 2])(
  "gives Spark's results on real bars with %i workers (needs ../shared)",
  async (workers) => {
    const expected = JSON.parse(readFileSync(join(SHARED_BARS, 'lean-2013-10.expected.json'), 'utf8'));
    const run = await runOf({ input: join(SHARED_BARS, 'lean-2013-10.csv') }, workers ? threaded : session);
    expectResults(run, { ...expected, warnings: [], advice: [] });
  },
);

describe('the broken variant', () => {
  it.for(MODES)('shuffles twice as often, and misses the changes across weekends (%s)', async (correlation) => {
    const options = { tickers: 4, days: 16, correlation };
    const [fixed, broken] = [await runOf(options), await runOf({ ...options, variant: 'broken' })];
    const shuffles = (run) => run.stages.reduce((total, stage) => total + stage.shuffles, 0);
    expect(shuffles(broken)).toBeGreaterThanOrEqual(2 * shuffles(fixed));
    expectResults(broken, { rows: fixed.rows, validation: fixed.validation, pairs: fixed.pairs });
    const followsADay = (day, at) =>
      Date.parse(day.trade_date) - Date.parse(fixed.signals[at - 1]?.trade_date) === 864e5;
    expect(broken.regimeChanges).toBe(
      fixed.signals.filter((day, at) => day.regime_changed && followsADay(day, at)).length,
    );
    expect(broken.regimeChanges).toBeLessThan(fixed.regimeChanges);
  });

  it('draws nine kinds of advice, once there are enough bars for a large collect', async () => {
    const { advice } = await pipeline.runStockPipeline(session, {
      tickers: 4,
      days: 100,
      variant: 'broken',
      out: folderOf(),
    });
    expect([...new Set(advice.map(({ code }) => code))].sort()).toEqual([
      'large-collect',
      'missed-broadcast',
      'needless-repartition',
      'repeated-work',
      'scalar-udf',
      'self-join-for-lag',
      'small-files',
      'too-many-partitions',
      'unordered-aggregate',
    ]);
  });
});
