import { coalesce, col, count, sum, toDate, type ActionOptions, type DataFrame, type Session } from '../../index.js';
import { counted } from '../wording.js';
import { fixed } from './fixed.js';
import { readBars } from './input/read-bars.js';
import type { Settings } from './options.js';
import type { PairRow, SummaryRow, ValidationRow, VariantDetail } from './results.js';
import { StageLog } from './stage-log.js';
import { tallySignals } from './stages.js';
import { readTable, signalsTarget } from './tables.js';
import type { DailyTotals, Tally } from './variant.js';

/** The results are small, so sorting them here spares each a shuffle. */
function sortedBy<Key extends string, T extends Readonly<Record<Key, string>>>(rows: T[], ...keys: Key[]): T[] {
  return rows.sort((a, b) => {
    const key = keys.find((name) => a[name] !== b[name]);
    return key === undefined ? 0 : a[key] < b[key] ? -1 : 1;
  });
}

function totalOf<Key extends string>(rows: readonly Readonly<Record<Key, number>>[], key: Key): number {
  return rows.reduce((total, row) => total + row[key], 0);
}

function lacksDates(tallies: readonly Tally[]): boolean {
  return tallies.some((tally) => tally.dated_bars < tally.bar_count);
}

/** Stage 1 has seen every ticker and date, so clean bars are spared a second look at those. */
function usableBars(bars: DataFrame, tallies: readonly Tally[]): DataFrame {
  // NaN sorts above Infinity, so one comparison leaves out a close that is null or NaN.
  let usable = bars.filter(col('timestamp').isNotNull().and(col('close').lt(Infinity)));
  if (tallies.some(({ ticker }) => !ticker)) usable = usable.filter(col('ticker').ne(''));
  return lacksDates(tallies) ? usable.withColumn('trade_date', coalesce('trade_date', toDate('timestamp'))) : usable;
}

function recount(daily: DataFrame, action: ActionOptions): Promise<ValidationRow[]> {
  const tickers = daily.coalesce(1).groupBy('ticker').agg(sum('bar_count').as('bar_count'), count().as('day_count'));
  return tickers.typed<ValidationRow>().collect(action);
}

/** Tickers such as `AAPL` and `aapl.` are probably one, but `BCpC` and `BCPC` are two, so none are merged. */
function lookalikeWarnings(validation: readonly ValidationRow[]): string[] {
  const firstSpellings = new Map<string, string>();
  return validation.flatMap(({ ticker }) => {
    const letters = ticker
      .normalize('NFKC')
      .toUpperCase()
      .replace(/[^\p{L}\p{N}]/gu, '');
    const first = firstSpellings.get(letters);
    if (first === undefined) firstSpellings.set(letters, ticker);
    return first === undefined ? [] : `The tickers '${first}' and '${ticker}' look alike, but were kept apart.`;
  });
}

function warningsOf(leftOut: number, repeats: number): string[] {
  return [
    ...(leftOut > 0 ? [`Left out ${counted(leftOut, 'row')} without a ticker, timestamp or close.`] : []),
    ...(repeats > 0
      ? [`Kept ${counted(repeats, 'duplicate bar')}, with the same ticker and timestamp as another.`]
      : []),
  ];
}

/** Runs the seven stages on `settings.input` or `settings.table`. `plansLazyStage` adds stage 5's own plan. */
export async function runVariant(parent: Session, settings: Settings, plansLazyStage: boolean): Promise<VariantDetail> {
  const variant = settings.variant === 'fixed' ? fixed : (await import('./broken/variant.js')).broken;
  const session = parent.withOptions({ ...variant.settings, timeZone: settings.timeZone });
  const signals = signalsTarget(settings);
  const log = new StageLog(session, settings);
  const cached: DataFrame[] = [];
  const compute = async (days: DataFrame, action: ActionOptions): Promise<DailyTotals> => {
    if (variant.caches) cached.push(days.cache());
    return (await variant.totals(days).typed<DailyTotals>().collect(action))[0];
  };

  try {
    const { bars, tallies } = await log.run('Validate', async (action) => {
      // Reading a vendor's header rows is no part of the pipeline's plans, so it goes in a history of its own.
      const bars = await readBars(session, session.withOptions({}), settings, action);
      return { bars, tallies: await variant.tally(bars, action) };
    });
    const inputRows = totalOf(tallies, 'bar_count');

    const { daily, totals, validation } = await log.run('Daily bars', async (action) => {
      const daily = variant.daily(usableBars(bars, tallies), settings);
      const totals = await compute(daily, action);
      // Stage 1 reads no timestamp or close, so its counts stand only if no row was left out or given a date.
      const validation =
        lacksDates(tallies) || (totals.bars ?? 0) < inputRows
          ? await recount(daily, action)
          : tallies.map(({ ticker, bar_count, day_count }) => ({ ticker: ticker!, bar_count, day_count }));
      return { daily, totals, validation };
    });

    const indicators = await log.run('Indicators', async (action) => {
      const days = variant.indicators(daily);
      await compute(days, action);
      if (variant.caches) daily.unpersist();
      return days;
    });

    const pairs = await log.run('Correlation', (action) =>
      variant.pairs(indicators, settings).typed<PairRow>().collect(action),
    );

    const report = await log.run('Signal report', async (action, planned) => {
      const rows = variant.report(indicators);
      if (plansLazyStage) planned.push(await rows.plan(action));
      return rows;
    });

    await log.run('Write', (action) => variant.write(report, signals, action));

    const regimes = await log.run('Summary', async (action) =>
      tallySignals(await readTable(session, signals, action))
        .typed<SummaryRow & { regime_changes: number }>()
        .collect(action),
    );

    const rows = totalOf(validation, 'bar_count');
    const summary = regimes.map(({ ticker, signal_regime, days, avg_rsi, avg_return, total_volume }) => {
      return { ticker, signal_regime, days, avg_rsi, avg_return, total_volume };
    });
    const run = {
      rows,
      dailyRows: totals.days,
      regimeChanges: totalOf(regimes, 'regime_changes'),
      validation: sortedBy(validation, 'ticker'),
      pairs: sortedBy(pairs, 'ticker_a', 'ticker_b'),
      summary: sortedBy(summary, 'ticker', 'signal_regime'),
      warnings: [...warningsOf(inputRows - rows, totals.repeats ?? 0), ...lookalikeWarnings(validation)],
      advice: await session.advice(),
      stages: log.stages.map(({ name, ms, shuffles, broadcasts }) => ({ name, ms, shuffles, broadcasts })),
    };
    return { variant: settings.variant, run, stages: log.stages, signals };
  } finally {
    for (const frame of cached) frame.unpersist();
  }
}
