// The parts that the two variants write alike.
import {
  abs,
  avg,
  coalesce,
  col,
  count,
  floor,
  max,
  min,
  round,
  sum,
  tryDivide,
  unixMillis,
  type Column,
  type DataFrame,
} from '../../index.js';

const STRONG_CORRELATION = 0.8;

export function dayTotals(): Column[] {
  return [max('high').as('day_high'), min('low').as('day_low'), sum('volume').as('day_volume')];
}

/** Minutes since the epoch. */
export function minuteOf(timestamp: Column): Column {
  return floor(unixMillis(timestamp).div(60_000)).cast('int32');
}

export function meanVolumes(daily: DataFrame): DataFrame {
  return daily.groupBy('ticker').agg(avg('day_volume').as('avg_volume'));
}

/** Joins the aliases `a` and `b`. */
export function isPairOnOneDay(): Column {
  return col('a.trade_date')
    .eq(col('b.trade_date'))
    .and(col('a.ticker').lt(col('b.ticker')));
}

export function strongPairs(pairDays: DataFrame, correlation: Column): DataFrame {
  const dayReturn = (side: string): Column =>
    tryDivide(col(`${side}.day_close`).minus(col(`${side}.day_open`)), `${side}.day_open`);
  return pairDays
    .select(
      col('a.ticker').as('ticker_a'),
      col('b.ticker').as('ticker_b'),
      correlation.as('correlation'),
      abs(dayReturn('a').minus(dayReturn('b'))).as('return_diff'),
    )
    .filter(col('correlation').gt(STRONG_CORRELATION))
    .groupBy('ticker_a', 'ticker_b')
    .agg(
      count().as('correlated_days'),
      avg('correlation').as('avg_correlation'),
      avg('return_diff').as('avg_return_diff'),
    );
}

/** The columns of the signals table, from days that have `prev_regime`, `prev_rsi` and `prev_close`. */
export function signalColumns(days: DataFrame): DataFrame {
  const change = tryDivide(col('day_close').minus(col('prev_close')), 'prev_close');
  return days.select(
    ['ticker', 'trade_date', 'day_open', 'day_close', 'day_high', 'day_low', 'day_volume', 'bar_count'],
    ['avg_volume', 'rsi', 'signal_regime', 'prev_regime', 'prev_rsi', 'prev_close'],
    coalesce(col('signal_regime').ne(col('prev_regime')), false).as('regime_changed'),
    round(change.times(100), 2).as('day_return_pct'),
  );
}
