import type { Exact } from '../values.js';
import { civilFromDays, dayOfYear, weekdayOf, type CivilDate } from './calendar.js';
import { pad } from './iso-text.js';
import { MONTH_NAMES, readPattern, type PatternField, type PatternPart } from './pattern.js';
import { microOfSecond, secondOfDay, secondsOf } from './timestamp.js';
import { SECONDS_PER_DAY, zoneNamed } from './zone.js';

interface Moment {
  readonly days: number;
  readonly date: CivilDate;
  readonly secondOfDay: number;
  readonly micro: number;
  readonly offset: number;
}

type Writer = (moment: Moment) => string;

const DAY_NAMES = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const QUARTER_NAMES = ['1st quarter', '2nd quarter', '3rd quarter', '4th quarter'];

const hourOf = (moment: Moment): number => Math.floor(moment.secondOfDay / 3600);
const quarterOf = (moment: Moment): number => Math.ceil(moment.date.month / 3);

const NUMBERS: Record<string, (moment: Moment) => number> = {
  M: ({ date }) => date.month,
  L: ({ date }) => date.month,
  d: ({ date }) => date.day,
  D: ({ days }) => dayOfYear(days),
  Q: quarterOf,
  q: quarterOf,
  H: hourOf,
  k: (moment) => hourOf(moment) || 24,
  K: (moment) => hourOf(moment) % 12,
  h: (moment) => hourOf(moment) % 12 || 12,
  m: (moment) => Math.floor(moment.secondOfDay / 60) % 60,
  s: (moment) => moment.secondOfDay % 60,
};

function yearText(year: number, width: number): string {
  if (width === 2) return pad(Math.abs(year) % 100, 2);
  const sign = year < 0 ? '-' : width >= 4 && year >= 10 ** width ? '+' : '';
  return sign + pad(Math.abs(year), width);
}

/** By width: +01, +0130, +01:30, +013015 and +01:30:15. */
function offsetText(offset: number, width: number): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const shown = width >= 4 && parts[2] > 0 ? 3 : width > 1 || parts[1] > 0 ? 2 : 1;
  const digits = parts.slice(0, shown).map((part) => pad(part, 2));
  return (offset < 0 ? '-' : '+') + digits.join(width === 3 || width === 5 ? ':' : '');
}

function fieldWriter({ letter, width }: PatternField, timeZone: string): Writer {
  const named = (name: string): string => (width === 4 ? name : name.slice(0, 3));
  if ('ML'.includes(letter) && width > 2) return ({ date }) => named(MONTH_NAMES[date.month - 1]);
  if ('Qq'.includes(letter) && width > 2) {
    return (moment) => (width === 3 ? `Q${quarterOf(moment)}` : QUARTER_NAMES[quarterOf(moment) - 1]);
  }
  switch (letter) {
    case 'y':
      return ({ date }) => yearText(date.year, width);
    case 'E':
      return ({ days }) => named(DAY_NAMES[weekdayOf(days)]);
    case 'a':
      return (moment) => (hourOf(moment) < 12 ? 'AM' : 'PM');
    case 'S':
      return ({ micro }) => pad(micro * 1000, 9).slice(0, width);
    case 'X':
      return ({ offset }) => (offset === 0 ? 'Z' : offsetText(offset, width));
    case 'x':
    case 'Z':
      return ({ offset }) => offsetText(offset, letter === 'Z' ? 2 : width);
    case 'V':
      return () => timeZone;
    default: {
      const number = NUMBERS[letter];
      return (moment) => pad(number(moment), width);
    }
  }
}

function writersOf(parts: readonly PatternPart[], timeZone: string): Writer[] {
  return parts.flatMap((part) => {
    if (part.kind === 'optional') return writersOf(part.parts, timeZone);
    return part.kind === 'text' ? () => part.text : fieldWriter(part, timeZone);
  });
}

/** Writes instants by a Spark datetime pattern, with English names. */
export function timestampFormatter(pattern: string, timeZone: string): (micros: Exact) => string {
  const zone = zoneNamed(timeZone);
  const writers = writersOf(readPattern(pattern), timeZone);
  return (micros) => {
    const seconds = secondsOf(micros);
    const offset = zone.offsetAt(seconds);
    const days = Math.floor((seconds + offset) / SECONDS_PER_DAY);
    const date = civilFromDays(days);
    const moment = { days, date, secondOfDay: secondOfDay(seconds + offset), micro: microOfSecond(micros), offset };
    let text = '';
    for (const write of writers) text += write(moment);
    return text;
  };
}
