// What Node hands to the report's script. It imports nothing, since both sides compile it.

type Numbers = readonly (number | null)[];

/** One ticker's days in order, a column for each figure. */
export interface Series {
  readonly ticker: string;
  /** Places in `ReportData.dates`. */
  readonly date: readonly number[];
  readonly open: Numbers;
  readonly close: Numbers;
  readonly high: Numbers;
  readonly low: Numbers;
  readonly volume: Numbers;
  readonly rsi: Numbers;
  /** Places in `REGIMES`. */
  readonly regime: readonly number[];
  /** The days on which the regime changed, as places in these columns. */
  readonly changes: readonly number[];
  /** Those of `changes` that the broken variant did not find. */
  readonly missed: readonly number[];
}

/** The correlated pairs, a column for each figure. `a` and `b` are places in `ReportData.series`. */
export interface Pairs {
  readonly a: readonly number[];
  readonly b: readonly number[];
  readonly days: readonly number[];
  readonly correlation: Numbers;
  readonly returnGap: Numbers;
}

export interface StageData {
  readonly name: string;
  readonly ms: number;
  readonly shuffles: number;
  readonly broadcasts: number;
  /** From `planHtml`, which has escaped its text. */
  readonly plansHtml: string;
}

export interface VariantData {
  readonly name: string;
  readonly regimeChanges: number;
  readonly stages: readonly StageData[];
  readonly advice: readonly { readonly code: string; readonly message: string; readonly fix: string }[];
}

/** The signals are the first variant's. */
export interface ReportData {
  readonly source: string;
  readonly isSynthetic: boolean;
  readonly correlation: string;
  readonly timeZone: string;
  readonly bars: number;
  readonly warnings: readonly string[];
  readonly dates: readonly string[];
  readonly series: readonly Series[];
  readonly pairs: Pairs;
  readonly variants: readonly VariantData[];
}
