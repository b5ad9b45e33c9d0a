import type { Advice, PlanInfo } from '../../index.js';
import type { CorrelationMode, VariantName } from './options.js';

export interface ValidationRow {
  readonly ticker: string;
  readonly bar_count: number;
  readonly day_count: number;
}

export interface PairRow {
  readonly ticker_a: string;
  readonly ticker_b: string;
  readonly correlated_days: number;
  readonly avg_correlation: number;
  readonly avg_return_diff: number | null;
}

export interface SummaryRow {
  readonly ticker: string;
  readonly signal_regime: string;
  readonly days: number;
  readonly avg_rsi: number | null;
  readonly avg_return: number | null;
  readonly total_volume: number | null;
}

export interface StageFigures {
  readonly name: string;
  readonly ms: number;
  /** The exchanges that ran. The signal report is lazy, so its own are counted under the write. */
  readonly shuffles: number;
  readonly broadcasts: number;
}

/** What one variant of the stock pipeline found, as plain data. */
export interface Run {
  /** The bars that were used. */
  readonly rows: number;
  /** The ticker-days. */
  readonly dailyRows: number;
  readonly regimeChanges: number;
  /** The rows of stage 1, by ticker. */
  readonly validation: readonly ValidationRow[];
  /** The rows of stage 4, by their tickers. */
  readonly pairs: readonly PairRow[];
  /** The rows of stage 7, by ticker and regime. */
  readonly summary: readonly SummaryRow[];
  readonly warnings: readonly string[];
  /** The advisor's findings over the whole run. */
  readonly advice: readonly Advice[];
  /** All seven, in order. */
  readonly stages: readonly StageFigures[];
}

/** A Delta table's path, or its name in the catalog. */
export type TableTarget = { readonly path: string } | { readonly table: string };

export interface StageDetail extends StageFigures {
  /** Its queries as they ran, with metrics. The lazy signal report has its plan without them, if asked for. */
  readonly plans: readonly PlanInfo[];
}

export interface VariantDetail {
  readonly variant: VariantName;
  readonly run: Run;
  readonly stages: readonly StageDetail[];
  readonly signals: TableTarget;
}

/** Everything that the terminal and the report show. */
export interface PipelineResult {
  /** The input's path or name, or the synthetic bars' seed, in words. */
  readonly source: string;
  readonly isSynthetic: boolean;
  readonly correlation: CorrelationMode;
  readonly timeZone: string;
  readonly variants: readonly VariantDetail[];
}
