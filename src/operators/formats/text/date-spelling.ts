import { isValidDate } from '../../../planner/time/calendar.js';
import type { DateOrder } from './options.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const LONGEST_DATE = 80;
/** Two-digit years from here on are in the 1900s, as in POSIX. */
const CENTURY_PIVOT = 69;

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const TIME =
  /(?:,? +|T)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)? ?(?:(z|utc|gmt)|(?:utc|gmt)?([+-]\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<=\/)\d\d|(?<=\d\d\.\d\d\.)\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ -]([a-z]{3,9})[.,]?[ -](\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[ -](\d\d?)(?:st|nd|rd|th)?,?[ -](\d{4})$/i;

function padded(value: number, digits = 2): string {
  return String(value).padStart(digits, '0');
}

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function isoDate(yearText: string, month: number, day: number): string | undefined {
  const written = Number(yearText);
  const year = yearText.length > 2 ? written : written + (written < CENTURY_PIVOT ? 2000 : 1900);
  if (!isValidDate(year, month, day)) return undefined;
  return `${padded(year, 4)}-${padded(month)}-${padded(day)}`;
}

function datePart(text: string, order: DateOrder): string | undefined {
  let match = YEAR_FIRST.exec(text);
  if (match) return isoDate(match[1], Number(match[3]), Number(match[4]));
  match = YEAR_LAST.exec(text);
  if (match) {
    const [first, second] = [Number(match[1]), Number(match[3])];
    return order === 'dmy' ? isoDate(match[4], second, first) : isoDate(match[4], first, second);
  }
  match = DAY_THEN_NAME.exec(text);
  if (match) return isoDate(match[3], monthNamed(match[2]), Number(match[1]));
  match = NAME_THEN_DAY.exec(text);
  return match ? isoDate(match[3], monthNamed(match[1]), Number(match[2])) : undefined;
}

function timePart(match: RegExpExecArray): string | undefined {
  const [, hourText, minute, second = '00', fraction, half, utc, offsetHours, offsetMinutes = '00'] = match;
  const written = Number(hourText);
  if (written > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  if (Math.abs(Number(offsetHours)) > 17 || Number(offsetMinutes) > 59) return undefined;
  const hour = half ? (written % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : written;
  const zone = utc ? 'Z' : offsetHours ? `${offsetHours}:${offsetMinutes}` : '';
  return `${padded(hour)}:${minute}:${second}${fraction ? `.${fraction}` : ''}${zone}`;
}

/** A date, with or without a time, respelt as ISO 8601: `31 Jan 2024 4:05 PM` gives `2024-01-31T16:05:00`. */
export function isoSpelling(text: string, order: DateOrder): string | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const plain = text.trim().replace(/\s/g, ' ').replace(WEEKDAY, '');
  const time = TIME.exec(plain);
  const date = datePart(time ? plain.slice(0, time.index) : plain, order);
  if (!date || !time) return date;
  const clock = timePart(time);
  return clock && `${date}T${clock}`;
}

/** Whether a date is written as 01.02.2024, which puts the day first wherever it is in use. */
export function isDotted(text: string): boolean {
  return /^\s*\d\d?\.\d\d?\./.test(text);
}
