import { fitsBits } from '../integers.js';
import { escapeRegex } from '../regex-text.js';
import type { Exact } from '../values.js';
import { civilFromDays, daysFromCivil, isValidDate } from './calendar.js';
import { MONTH_NAMES, readPattern, refusePattern, type PatternField, type PatternPart } from './pattern.js';
import { fromLocal, microsFrom } from './timestamp.js';
import { SECONDS_PER_DAY, findZone, zoneNamed, type Zone } from './zone.js';

type Slot = 'year' | 'month' | 'day' | 'dayOfYear' | 'hour' | 'halfDayHour' | 'halfDay' | 'minute' | 'second' | 'micro';
type Fields = Partial<Record<Slot, number>>;

/** The text that a field matches, and the number that it gives: NaN where that is out of range. */
type Reader =
  | { readonly source: string; readonly slot: Slot; read(text: string): number }
  | { readonly source: string; readonly slot: 'zone' };

/** For each letter: its slot, its least and greatest values, and the value that stands for 0. */
const NUMBERS: Record<string, readonly [Slot, number, number, number?]> = {
  M: ['month', 1, 12],
  L: ['month', 1, 12],
  d: ['day', 1, 31],
  D: ['dayOfYear', 1, 366],
  H: ['hour', 0, 23],
  k: ['hour', 1, 24, 24],
  K: ['halfDayHour', 0, 11],
  h: ['halfDayHour', 1, 12, 12],
  m: ['minute', 0, 59],
  s: ['second', 0, 59],
};

/** By width, as `X` and `x` write them. */
const OFFSETS = ['(?:\\d\\d)?', '\\d\\d', ':\\d\\d', '\\d\\d(?:\\d\\d)?', ':\\d\\d(?::\\d\\d)?'].map(
  (minutes) => `[+-]\\d\\d${minutes}`,
);

function oneOf(slot: Slot, names: readonly string[], first: number): Reader {
  const lower = names.map((name) => name.toLowerCase());
  return { source: names.join('|'), slot, read: (text) => lower.indexOf(text.toLowerCase()) + first };
}

function yearReader(width: number): Reader {
  if (width === 2) return { source: '\\d\\d', slot: 'year', read: (text) => 2000 + Number(text) };
  const source = width < 4 ? `-?\\d{${width},9}` : `\\d{${width}}|-\\d{${width},9}|\\+\\d{${width + 1},9}`;
  return { source, slot: 'year', read: Number };
}

function readerOf({ letter, width }: PatternField, pattern: string): Reader {
  if ('ML'.includes(letter) && width > 2) {
    return oneOf('month', width === 4 ? MONTH_NAMES : MONTH_NAMES.map((name) => name.slice(0, 3)), 1);
  }
  switch (letter) {
    case 'y':
      return yearReader(width);
    case 'a':
      return oneOf('halfDay', ['AM', 'PM'], 0);
    case 'S':
      return { source: `\\d{1,${width}}`, slot: 'micro', read: (text) => Number(text.slice(0, 6).padEnd(6, '0')) };
    case 'X':
      return { source: `Z|${OFFSETS[width - 1]}`, slot: 'zone' };
    case 'x':
    case 'Z':
      return { source: OFFSETS[letter === 'Z' ? 1 : width - 1], slot: 'zone' };
    case 'V':
      return { source: '[\\w/:+-]+', slot: 'zone' };
  }
  const [slot, least, most, zero] =
    NUMBERS[letter] ?? refusePattern(pattern, `has '${letter}', which is only for formatting`);
  const read = (text: string): number => {
    const value = Number(text);
    return value < least || value > most ? NaN : value === zero ? 0 : value;
  };
  return { source: `\\d{${width},${letter === 'D' ? 3 : width === 1 ? 9 : 2}}`, slot, read };
}

function daysOf({ year = 1970, month, day, dayOfYear }: Fields): number | undefined {
  if (dayOfYear === undefined) {
    return isValidDate(year, month ?? 1, day ?? 1) ? daysFromCivil(year, month ?? 1, day ?? 1) : undefined;
  }
  const days = daysFromCivil(year, 1, dayOfYear);
  const date = civilFromDays(days);
  return date.year === year && (month ?? date.month) === date.month && (day ?? date.day) === date.day
    ? days
    : undefined;
}

function instantOf(fields: Fields, zone: Zone): Exact | undefined {
  const { halfDay, halfDayHour, minute = 0, second = 0, micro } = fields;
  const hour = fields.hour ?? (halfDay ?? 0) * 12 + (halfDayHour ?? 0);
  const days = daysOf(fields);
  if (days === undefined || (halfDay !== undefined && halfDay !== Math.floor(hour / 12))) return undefined;
  const micros = fromLocal(microsFrom(days * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second, micro), zone);
  return fitsBits(micros, 64) ? micros : undefined;
}

/** Reads instants by a Spark datetime pattern. It gives undefined for text that does not match, or names no real time. */
export function timestampParser(pattern: string, timeZone: string): (text: string) => Exact | undefined {
  const readers: Reader[] = [];
  const sourceOf = (part: PatternPart): string => {
    if (part.kind === 'text') return escapeRegex(part.text);
    if (part.kind === 'optional') return `(?:${part.parts.map(sourceOf).join('')})?`;
    const reader = readerOf(part, pattern);
    readers.push(reader);
    return `(${reader.source})`;
  };
  const regex = new RegExp(`^${readPattern(pattern).map(sourceOf).join('')}$`, 'i');
  const sessionZone = zoneNamed(timeZone);
  return (text) => {
    const match = regex.exec(text);
    if (match === null) return undefined;
    const fields: Fields = {};
    let zone: Zone | undefined = sessionZone;
    for (let at = 0; at < readers.length; at++) {
      const reader = readers[at];
      const found = match[at + 1];
      if (found === undefined) continue;
      if (reader.slot === 'zone') zone = findZone(found === 'z' ? 'Z' : found);
      else {
        const value = reader.read(found);
        // Refuses NaN, and a field that is given twice with two values.
        if ((fields[reader.slot] ??= value) !== value) return undefined;
      }
    }
    return zone === undefined ? undefined : instantOf(fields, zone);
  };
}
