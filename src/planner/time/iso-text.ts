import { fitsBits } from '../integers.js';
import type { Exact } from '../values.js';
import { civilFromDays, daysFromCivil, isValidDate } from './calendar.js';
import { fromLocal, localSeconds, microOfSecond, microsFrom, secondOfDay } from './timestamp.js';
import { SECONDS_PER_DAY, UTC, findZone, type Zone } from './zone.js';

export function pad(value: number, width: number): string {
  return String(value).padStart(width, '0');
}

/** `2024-03-15`. A year outside 0 to 9999 has a sign. */
export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${pad(Math.abs(year), 4)}-${pad(month, 2)}-${pad(day, 2)}`;
}

/** `2024-03-15 09:30:00`, with a fraction if there is one. */
export function formatTimestamp(micros: Exact, zone: Zone): string {
  const local = localSeconds(micros, zone);
  const time = secondOfDay(local);
  const clock = `${pad(Math.floor(time / 3600), 2)}:${pad(Math.floor(time / 60) % 60, 2)}:${pad(time % 60, 2)}`;
  const micro = microOfSecond(micros);
  const fraction = micro === 0 ? '' : `.${pad(micro, 6).replace(/0+$/, '')}`;
  return `${formatDate(Math.floor(local / SECONDS_PER_DAY))} ${clock}${fraction}`;
}

const DATE_TEXT = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const TIMESTAMP_TEXT =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?)?)?)?$/;

function daysOf(match: RegExpExecArray): number | undefined {
  const year = Number(match[1]);
  const month = Number(match[2] ?? 1);
  const day = Number(match[3] ?? 1);
  return isValidDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
}

/** Reads a year, a month or a day, and ignores a time after it. */
export function parseDate(text: string): number | undefined {
  const match = DATE_TEXT.exec(text);
  const days = match === null ? undefined : daysOf(match);
  return days !== undefined && fitsBits(days, 32) ? days : undefined;
}

/** Reads the text in its own zone, or else in `zone`. With a null `zone` it gives the wall-clock time as written. */
export function parseTimestamp(text: string, zone: Zone | null): Exact | undefined {
  const match = TIMESTAMP_TEXT.exec(text);
  if (match === null) return undefined;
  const days = daysOf(match);
  const hour = Number(match[4] ?? 0);
  const minute = Number(match[5] ?? 0);
  const second = Number(match[6] ?? 0);
  const written = match[8] === undefined ? (zone ?? UTC) : findZone(match[8].trim());
  if (days === undefined || written === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
  const micro = match[7] === undefined ? 0 : Number(match[7].slice(0, 6).padEnd(6, '0'));
  const local = microsFrom(days * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second, micro);
  const micros = zone === null ? local : fromLocal(local, written);
  return fitsBits(micros, 64) ? micros : undefined;
}
