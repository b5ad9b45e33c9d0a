import { DAY_MS, HOUR_MS } from '../durations.js';

export const MARKET_ZONE = 'America/New_York';

const marketHour = new Intl.DateTimeFormat('en-US', { timeZone: MARKET_ZONE, hour: 'numeric', hourCycle: 'h23' });

export function utcDate(epochMs: number): string {
  return new Date(epochMs).toISOString().slice(0, 10);
}

/** When a date begins in New York, which is 4 or 5 hours after its midnight in UTC. */
export function marketMidnight(utcMidnight: number): number {
  const inSummer = utcMidnight + 4 * HOUR_MS;
  return Number(marketHour.format(inSummer)) === 0 ? inSummer : inSummer + HOUR_MS;
}

export function marketDate(epochMs: number): string {
  const utcMidnight = Math.floor(epochMs / DAY_MS) * DAY_MS;
  return utcDate(epochMs < marketMidnight(utcMidnight) ? utcMidnight - DAY_MS : utcMidnight);
}
