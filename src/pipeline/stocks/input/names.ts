import { PlanframeError } from '../../../index.js';

export const PRICES = ['open', 'close', 'high', 'low'] as const;
const NUMBERS = [...PRICES, 'volume'] as const;
export type NumberRole = (typeof NUMBERS)[number];

/** Vendors' names for each column, the surest first, in lower case and without punctuation. */
const NAMES = {
  ticker: ['ticker', 'symbol', 'sym', 'tickersymbol', 'instrument'],
  tradeDate: ['tradedate', 'tradingdate'],
  timestamp: ['timestamp', 'datetime', 'windowstart', 'tsevent', 'opentime', 'ts', 't'],
  date: ['date', 'day'],
  time: ['time'],
  open: ['open', 'o', 'openprice'],
  close: ['close', 'c', 'closeprice', 'closelast', 'last'],
  high: ['high', 'h', 'highprice'],
  low: ['low', 'l', 'lowprice'],
  volume: ['volume', 'v', 'vol'],
} as const;

/** The input's own names for the columns that the pipeline needs. */
export interface BarColumns extends Readonly<Record<NumberRole, string>> {
  readonly ticker?: string;
  readonly tradeDate?: string;
  /** A whole timestamp, or with `date` perhaps only the time of day. */
  readonly time: string;
  readonly date?: string;
}

/** Also drops the numbering of Alpha Vantage's `1. open`. */
function bare(name: string): string {
  return name.toLowerCase().replace(/^\d\. |[^\p{L}\p{N}]/gu, '');
}

export function isPriceName(name: string): boolean {
  return PRICES.some((role) => role === bare(name));
}

export function isTimeName(name: string): boolean {
  return [...NAMES.timestamp, ...NAMES.date, ...NAMES.time].some((known) => known === bare(name));
}

/** `source` names the input in an error. */
export function findColumns(columns: readonly string[], source: string): BarColumns {
  const find = (role: keyof typeof NAMES): string | undefined => {
    // Polygon's `T` is the ticker, beside `t` for the time.
    const hasBothTs = columns.includes('T') && columns.includes('t');
    const candidates = hasBothTs ? columns.filter((name) => name !== 'T') : columns;
    const matches = NAMES[role].flatMap((known) => candidates.filter((name) => bare(name) === known));
    return matches.at(0) ?? (hasBothTs && role === 'ticker' ? 'T' : undefined);
  };
  const [tradeDate, timestamp, date, clock] = [find('tradeDate'), find('timestamp'), find('date'), find('time')];
  const time = timestamp ?? clock ?? date;
  const [open, close, high, low, volume] = NUMBERS.map(find);
  if (!time || !open || !close || !high || !low || !volume) {
    const missing = [...(time ? [] : ['timestamp']), ...NUMBERS.filter((role) => !find(role))];
    const present = columns.length === 0 ? 'It is empty.' : `Its columns are ${columns.join(', ')}.`;
    const message = `${source} is missing the column${missing.length > 1 ? 's' : ''} '${missing.join("', '")}'. ${present}`;
    throw new PlanframeError('UNRESOLVED_COLUMN', message);
  }
  const day = time === clock ? (date ?? tradeDate) : undefined;
  return { ticker: find('ticker'), tradeDate, time, date: day, open, close, high, low, volume };
}
