// The pipeline with its anti-patterns, which docs/anti-patterns.md walks through. It is slow only by what it asks for.
import {
  col,
  collectList,
  count,
  dateAdd,
  first,
  last,
  sum,
  udf,
  type ActionOptions,
  type DataFrame,
} from '../../../index.js';
import type { CorrelationMode } from '../options.js';
import { dayTotals, isPairOnOneDay, meanVolumes, minuteOf, signalColumns, strongPairs } from '../steps.js';
import { overwriteTable } from '../tables.js';
import type { Tally, Variant } from '../variant.js';
import * as scalar from './udfs.js';

const PARTITIONS = 500;

const rsi = udf(scalar.rsi, 'float64', { name: 'rsi' });
const signalRegime = udf(scalar.signalRegime, 'string', { name: 'signalRegime' });
const closeCorrelation = udf(scalar.correlation, 'float64', { name: 'correlation' });
const returnCorrelation = udf(scalar.returnCorrelation, 'float64', { name: 'returnCorrelation' });

async function tally(bars: DataFrame, action: ActionOptions): Promise<Tally[]> {
  const rows = await bars
    .select('ticker', 'trade_date', 'close')
    .typed<{ ticker: string | null; trade_date: string | null }>()
    .collect(action);
  const tickers = new Map<string | null, { bars: number; dated: number; days: Set<string> }>();
  for (const { ticker, trade_date } of rows) {
    let seen = tickers.get(ticker);
    if (!seen) tickers.set(ticker, (seen = { bars: 0, dated: 0, days: new Set() }));
    seen.bars++;
    if (trade_date === null) continue;
    seen.dated++;
    seen.days.add(trade_date);
  }
  return [...tickers].map(([ticker, seen]) => {
    return { ticker, bar_count: seen.bars, day_count: seen.days.size, dated_bars: seen.dated };
  });
}

function daily(bars: DataFrame, { correlation }: { correlation: CorrelationMode }): DataFrame {
  return bars
    .repartition(PARTITIONS, 'ticker')
    .groupBy('ticker', 'trade_date')
    .agg(
      first('open').as('day_open'),
      last('close').as('day_close'),
      dayTotals(),
      count().as('bar_count'),
      collectList('close').as('all_closes'),
      correlation === 'returns' ? [collectList(minuteOf(col('timestamp'))).as('all_minutes')] : [],
    );
}

function indicators(days: DataFrame): DataFrame {
  return days
    .join(meanVolumes(days), 'ticker', 'left')
    .withColumn('rsi', rsi('all_closes'))
    .withColumn('signal_regime', signalRegime('rsi', 'day_volume', 'avg_volume'));
}

function pairs(days: DataFrame, { correlation }: { correlation: CorrelationMode }): DataFrame {
  return strongPairs(
    days.alias('a').join(days.alias('b'), isPairOnOneDay()),
    correlation === 'closes'
      ? closeCorrelation('a.all_closes', 'b.all_closes')
      : returnCorrelation('a.all_minutes', 'a.all_closes', 'b.all_minutes', 'b.all_closes'),
  );
}

/** The day after a Friday is no trading day, so a Monday finds no day before it. */
function report(days: DataFrame): DataFrame {
  const dayBefore = days.select(
    'ticker',
    dateAdd('trade_date', 1).as('trade_date'),
    col('signal_regime').as('prev_regime'),
    col('rsi').as('prev_rsi'),
    col('day_close').as('prev_close'),
  );
  return signalColumns(days.join(dayBefore, ['ticker', 'trade_date'], 'left'));
}

export const broken: Variant = {
  settings: {
    shufflePartitions: PARTITIONS,
    broadcastThreshold: -1,
    adaptive: false,
    preferSortMergeJoin: true,
    // Spark lacks the first, and the part of the second that moves work out of a filter.
    disabledRules: ['JoinOnFewerKeys', 'ShareSubexpressions'],
  },
  caches: false,
  tally,
  daily,
  indicators,
  // A column that nothing counted would be pruned, and its work would not show in this stage's time.
  totals: (days) =>
    days.agg(
      count().as('days'),
      sum('bar_count').as('bars'),
      days.columns.map((name) => count(name)),
    ),
  pairs,
  report,
  write: (rows, target, action) =>
    overwriteTable(rows.repartition(PARTITIONS), target, { ...action, partitionBy: ['ticker', 'signal_regime'] }),
};
