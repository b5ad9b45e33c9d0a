// Which rows of the table a harvest replaces.
import { col, lit, type Column } from '../../index.js';
import { DAY_MS } from '../durations.js';
import { marketDate, marketMidnight } from './market-days.js';
import type { Bar } from './massive.js';
import type { DateRange } from './request.js';

/** What the API sent for one ticker. */
export class Coverage {
  bars = 0;
  /** The times of bars outside the range, as an overnight session's can be. */
  readonly strays = new Set<number>();
  private first = Infinity;
  private last = -Infinity;
  private readonly start: number;
  private readonly end: number;

  constructor(
    readonly ticker: string,
    { from, to }: DateRange,
  ) {
    this.start = marketMidnight(Date.parse(from));
    this.end = marketMidnight(Date.parse(to) + DAY_MS);
  }

  add(bars: readonly Bar[]): void {
    this.bars += bars.length;
    for (const { t } of bars) {
      if (t < this.start || t >= this.end) {
        this.strays.add(t);
      } else {
        this.first = Math.min(this.first, t);
        this.last = Math.max(this.last, t);
      }
    }
  }

  /** From the first day with a bar to the last, within the range. */
  days(): DateRange | undefined {
    return this.first > this.last ? undefined : { from: marketDate(this.first), to: marketDate(this.last) };
  }
}

/** Halving keeps the expression shallow, however many conditions there are. */
function anyOf(conditions: readonly Column[]): Column {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  return anyOf(conditions.slice(0, half)).or(anyOf(conditions.slice(half)));
}

/**
 * Holds for the days that were fetched, and not for the whole range: days that have passed out of a plan's reach must
 * stay. A stray bar replaces only itself, since the rest of its day was not fetched. Some ticker must have bars.
 */
export function replacedRows(fetched: readonly Coverage[]): Column {
  const byDays = new Map<string, DateRange & { tickers: string[] }>();
  const conditions: Column[] = [];
  for (const coverage of fetched) {
    const { ticker, strays } = coverage;
    if (strays.size > 0) {
      conditions.push(
        col('ticker')
          .eq(ticker)
          .and(col('timestamp').isIn(...[...strays].map((t) => new Date(t)))),
      );
    }
    const days = coverage.days();
    if (!days) continue;
    const key = days.from + days.to;
    if (!byDays.has(key)) byDays.set(key, { ...days, tickers: [] });
    byDays.get(key)!.tickers.push(ticker);
  }
  for (const { from, to, tickers } of byDays.values()) {
    const isFetchedDay = col('trade_date').between(lit(from).cast('date'), lit(to).cast('date'));
    conditions.push(
      col('ticker')
        .isIn(...tickers)
        .and(isFetchedDay),
    );
  }
  return anyOf(conditions);
}
