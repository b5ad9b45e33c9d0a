// The seven stages, fixed. Bars have the columns ticker, trade_date, timestamp, open, close, high, low and volume.
import {
  avg,
  broadcast,
  col,
  collectList,
  count,
  countDistinct,
  elementAt,
  filter,
  lag,
  min,
  PlanframeError,
  size,
  slice,
  sortArray,
  struct,
  sum,
  transform,
  when,
  Window,
  zipWith,
  type ActionOptions,
  type Column,
  type DataFrame,
  type WriteResult,
} from '../../index.js';
import { CORRELATIONS } from './correlation.js';
import { checkChoice, type CorrelationMode } from './options.js';
import type { TableTarget } from './results.js';
import { regime, rsiOf } from './rsi.js';
import { dayTotals, isPairOnOneDay, meanVolumes, minuteOf, signalColumns, strongPairs } from './steps.js';
import { overwriteTable } from './tables.js';

interface CorrelationOptions {
  /** Default `closes`. Give stages 2 and 4 the same. */
  readonly correlation?: CorrelationMode;
}

/** @internal Stage 1, and `dated_bars`, which tells whether any bar lacks its trade date. */
export function tallyBars(bars: DataFrame): DataFrame {
  return bars
    .groupBy('ticker')
    .agg(count().as('bar_count'), countDistinct('trade_date').as('day_count'), count('trade_date').as('dated_bars'));
}

/** Stage 1: each ticker's `bar_count` and `day_count`. */
export function validateBars(bars: DataFrame): DataFrame {
  return tallyBars(bars).drop('dated_bars');
}

function repeatedTimestamps(bars: Column): Column {
  const steps = size(bars).minus(1);
  const repeats = zipWith(slice(bars, 2, steps), slice(bars, 1, steps), (bar, before) =>
    bar.field('timestamp').eq(before.field('timestamp')),
  );
  return size(filter(repeats, (isRepeat) => isRepeat));
}

/**
 * Stage 2: a row for each ticker-day, with its closes in order as `all_closes`, and `repeated_bars`, the bars that have
 * the timestamp of the one before. For `returns` it adds each bar's minute, as `all_minutes`.
 */
export function dailyBars(bars: DataFrame, { correlation = 'closes' }: CorrelationOptions = {}): DataFrame {
  checkChoice('correlation', correlation);
  const days = bars
    .groupBy('ticker', 'trade_date')
    .agg(
      min(struct('timestamp', 'open')).as('first_bar'),
      dayTotals(),
      collectList(struct('timestamp', 'close')).as('bars'),
    );
  const sorted = sortArray('bars');
  return days.select(
    'ticker',
    'trade_date',
    col('first_bar').field('open').as('day_open'),
    elementAt(sorted, -1).field('close').as('day_close'),
    ['day_high', 'day_low', 'day_volume'],
    size('bars').cast('int64').as('bar_count'),
    transform(sorted, (bar) => bar.field('close')).as('all_closes'),
    repeatedTimestamps(sorted).as('repeated_bars'),
    correlation === 'returns' ? [transform(sorted, (bar) => minuteOf(bar.field('timestamp'))).as('all_minutes')] : [],
  );
}

/** Stage 3: adds `avg_volume`, `rsi` and `signal_regime`. It reads `daily` twice, so cache that. */
export function addIndicators(daily: DataFrame): DataFrame {
  return daily
    .join(broadcast(meanVolumes(daily)), 'ticker', 'left')
    .withColumn('rsi', rsiOf(col('all_closes')))
    .withColumn('signal_regime', regime());
}

/** Stage 4: the pairs of tickers that have days with a correlation above 0.8. It reads `days` twice, so cache that. */
export function correlatedPairs(days: DataFrame, { correlation = 'closes' }: CorrelationOptions = {}): DataFrame {
  checkChoice('correlation', correlation);
  if (correlation === 'returns' && !days.columns.includes('all_minutes')) {
    throw new PlanframeError(
      'INVALID_ARGUMENT',
      "To correlate returns, give dailyBars { correlation: 'returns' } too.",
    );
  }
  const { prepare, ofPair } = CORRELATIONS[correlation];
  const series = prepare(days);
  return strongPairs(series.alias('a').join(broadcast(series.alias('b')), isPairOnOneDay()), ofPair());
}

/** Stage 5: sets each day beside its ticker's trading day before, in the columns of the signals table. */
export function signalReport(indicators: DataFrame): DataFrame {
  const byDate = Window.partitionBy('ticker').orderBy('trade_date');
  return signalColumns(
    indicators.withColumns({
      prev_regime: lag('signal_regime').over(byDate),
      prev_rsi: lag('rsi').over(byDate),
      prev_close: lag('day_close').over(byDate),
    }),
  );
}

/** Stage 6: overwrites a Delta table, given by its path or as `{ table }` in the catalog, in at most 10 files. */
export function writeSignals(
  report: DataFrame,
  target: string | TableTarget,
  options?: ActionOptions,
): Promise<WriteResult> {
  return overwriteTable(report.coalesce(10), typeof target === 'string' ? { path: target } : target, options);
}

/** @internal Stage 7, and `regime_changes`, which would otherwise cost a query of its own. */
export function tallySignals(signals: DataFrame): DataFrame {
  return signals
    .groupBy('ticker', 'signal_regime')
    .agg(
      count().as('days'),
      avg('rsi').as('avg_rsi'),
      avg('day_return_pct').as('avg_return'),
      sum('day_volume').as('total_volume'),
      count(when('regime_changed', 1)).as('regime_changes'),
    );
}

/** Stage 7: `days`, `avg_rsi`, `avg_return` and `total_volume` for each ticker and regime. */
export function summarizeSignals(signals: DataFrame): DataFrame {
  return tallySignals(signals).drop('regime_changes');
}
