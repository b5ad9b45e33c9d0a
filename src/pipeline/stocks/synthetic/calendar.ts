import { DAY_MS, HOUR_MS } from '../../durations.js';

const FIRST_DAY = Date.UTC(2024, 0, 2);
const [SUNDAY, MONDAY, THURSDAY, SATURDAY] = [0, 1, 4, 6];

export interface TradingDay {
  /** Days since the epoch. */
  readonly date: number;
  /** 04:00 in New York, when extended hours begin, in epoch milliseconds. */
  readonly startMs: number;
}

/** Midnight UTC of the first `weekday` on or after a date. Months count from 1. */
function weekdayFrom(year: number, month: number, day: number, weekday: number): number {
  const from = Date.UTC(year, month - 1, day);
  return from + ((weekday - new Date(from).getUTCDay() + 7) % 7) * DAY_MS;
}

/** A holiday on a weekend is kept on the nearest weekday. */
function observed(year: number, month: number, day: number): number {
  const date = Date.UTC(year, month - 1, day);
  const weekday = new Date(date).getUTCDay();
  return date + (weekday === SUNDAY ? DAY_MS : weekday === SATURDAY ? -DAY_MS : 0);
}

/** New York's market holidays, but for Good Friday. */
function holidaysOf(year: number): number[] {
  return [
    observed(year, 1, 1),
    weekdayFrom(year, 1, 15, MONDAY),
    weekdayFrom(year, 2, 15, MONDAY),
    weekdayFrom(year, 5, 25, MONDAY),
    observed(year, 6, 19),
    observed(year, 7, 4),
    weekdayFrom(year, 9, 1, MONDAY),
    weekdayFrom(year, 11, 22, THURSDAY),
    observed(year, 12, 25),
  ];
}

/** The first `count` trading days from the start of 2024. */
export function tradingDays(count: number): TradingDay[] {
  const days: TradingDay[] = [];
  for (let midnight = FIRST_DAY; days.length < count; midnight += DAY_MS) {
    const date = new Date(midnight);
    const year = date.getUTCFullYear();
    if ([SATURDAY, SUNDAY].includes(date.getUTCDay()) || holidaysOf(year).includes(midnight)) continue;
    const isSummer = midnight > weekdayFrom(year, 3, 8, SUNDAY) && midnight < weekdayFrom(year, 11, 1, SUNDAY);
    days.push({ date: midnight / DAY_MS, startMs: midnight + (isSummer ? 8 : 9) * HOUR_MS });
  }
  return days;
}
