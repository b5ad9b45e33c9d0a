import type { ActionOptions, DataFrame, PlannerOptions } from '../../index.js';
import type { CorrelationMode } from './options.js';
import type { TableTarget } from './results.js';

/** A ticker's rows as they are in the input, before any is left out. */
export interface Tally {
  readonly ticker: string | null;
  readonly bar_count: number;
  readonly day_count: number;
  readonly dated_bars: number;
}

export interface DailyTotals {
  readonly days: number;
  /** Null where there are no days. */
  readonly bars: number | null;
  /** Only sorted lists show these. */
  readonly repeats?: number | null;
}

/** One way to write stages 1 to 6. Stage 7 is the same in both. */
export interface Variant {
  readonly settings: PlannerOptions;
  /** Whether the daily bars and the indicators are cached. */
  readonly caches: boolean;
  tally(bars: DataFrame, action: ActionOptions): Promise<Tally[]>;
  daily(bars: DataFrame, options: { correlation: CorrelationMode }): DataFrame;
  indicators(daily: DataFrame): DataFrame;
  /** One row of DailyTotals, from a query that computes the whole of `days`. */
  totals(days: DataFrame): DataFrame;
  pairs(indicators: DataFrame, options: { correlation: CorrelationMode }): DataFrame;
  report(indicators: DataFrame): DataFrame;
  write(report: DataFrame, target: TableTarget, action: ActionOptions): Promise<unknown>;
}
