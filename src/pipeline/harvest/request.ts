import { PlanframeError } from '../../index.js';
import { utcDate } from './market-days.js';

/** New York dates as `2024-01-31`, both included. */
export interface DateRange {
  readonly from: string;
  readonly to: string;
}

function refuse(message: string): never {
  throw new PlanframeError('INVALID_OPTION', message);
}

export function checkRange({ from, to }: DateRange): void {
  for (const [flag, date] of Object.entries({ from, to })) {
    const midnight = /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(date) : NaN;
    if (Number.isNaN(midnight) || utcDate(midnight) !== date) {
      refuse(`--${flag} must be a date such as 2024-01-31, and '${date}' is not.`);
    }
  }
  if (from > to) refuse(`--from, ${from}, is after --to, ${to}.`);
}

/** Each ticker once. Letter case stays, since the API tells `BACpL` from `BACPL`. */
export function distinctTickers(given: readonly string[]): string[] {
  const tickers = [...new Set(given.map((ticker) => ticker.trim()))].filter((ticker) => ticker !== '');
  if (tickers.length === 0) refuse('--tickers needs at least one ticker, as in AAPL,MSFT.');
  // No escape keeps a URL from reading `.` and `..` as steps between folders.
  const odd = tickers.find((ticker) => /^\.\.?$|[\p{Cc}\p{Cs}]/u.test(ticker));
  if (odd !== undefined) refuse(`${JSON.stringify(odd)} cannot be a ticker.`);
  return tickers;
}
