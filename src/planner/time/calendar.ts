export const MILLIS_PER_DAY = 86_400_000;

export interface CivilDate {
  readonly year: number;
  /** 1 to 12. */
  readonly month: number;
  readonly day: number;
}

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/** Leap days in the years 1 to 1969. */
const LEAP_DAYS_BEFORE_1970 = 477;

function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

function daysBeforeMonth(year: number, month: number): number {
  return DAYS_BEFORE_MONTH[month - 1] + (month > 2 && isLeapYear(year) ? 1 : 0);
}

function firstDayOfYear(year: number): number {
  const past = year - 1;
  const leapDays = Math.floor(past / 4) - Math.floor(past / 100) + Math.floor(past / 400);
  return (year - 1970) * 365 + leapDays - LEAP_DAYS_BEFORE_1970;
}

export function isValidDate(year: number, month: number, day: number): boolean {
  if (month < 1 || month > 12 || day < 1) return false;
  return day <= daysBeforeMonth(year, month + 1) - daysBeforeMonth(year, month);
}

/** Days since 1970-01-01, in the Gregorian calendar extended backwards. */
export function daysFromCivil(year: number, month: number, day: number): number {
  return firstDayOfYear(year) + daysBeforeMonth(year, month) + day - 1;
}

export function yearOf(days: number): number {
  const guess = 1970 + Math.floor(days / 365.2425);
  if (days < firstDayOfYear(guess)) return guess - 1;
  return days < firstDayOfYear(guess + 1) ? guess : guess + 1;
}

export function civilFromDays(days: number): CivilDate {
  const year = yearOf(days);
  const elapsed = days - firstDayOfYear(year);
  // No month has 32 days, so this guess is the month or the one before.
  const guess = (elapsed >> 5) + 1;
  const month = elapsed < daysBeforeMonth(year, guess + 1) ? guess : guess + 1;
  return { year, month, day: elapsed - daysBeforeMonth(year, month) + 1 };
}

/** 1 for January 1. */
export function dayOfYear(days: number): number {
  return days - firstDayOfYear(yearOf(days)) + 1;
}

/** 0 for Monday to 6 for Sunday. */
export function weekdayOf(days: number): number {
  return days + 3 - Math.floor((days + 3) / 7) * 7;
}
