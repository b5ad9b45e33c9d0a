import { addExact, divideExact, multiplyExact } from '../decimal.js';
import type { Exact } from '../values.js';
import { SECONDS_PER_DAY, type Zone } from './zone.js';

export const MICROS_PER_SECOND = 1_000_000;

/** Whole seconds since 1970, rounded down. */
export function secondsOf(micros: Exact): number {
  if (typeof micros === 'number') return Math.floor(micros / MICROS_PER_SECOND);
  return Number(divideExact(micros, MICROS_PER_SECOND, 'floor'));
}

/** 0 to 999,999. */
export function microOfSecond(micros: Exact): number {
  return Number(addExact(micros, multiplyExact(secondsOf(micros), -MICROS_PER_SECOND)));
}

export function microsFrom(seconds: number, micro = 0): Exact {
  return addExact(multiplyExact(seconds, MICROS_PER_SECOND), micro);
}

/** The wall-clock time of an instant, in whole seconds. */
export function localSeconds(micros: Exact, zone: Zone): number {
  const seconds = secondsOf(micros);
  return seconds + zone.offsetAt(seconds);
}

/** The date of an instant, as days since 1970-01-01. */
export function localDays(micros: Exact, zone: Zone): number {
  return Math.floor(localSeconds(micros, zone) / SECONDS_PER_DAY);
}

export function secondOfDay(seconds: number): number {
  return seconds - Math.floor(seconds / SECONDS_PER_DAY) * SECONDS_PER_DAY;
}

/** An instant's wall-clock time, in microseconds. */
export function toLocal(micros: Exact, zone: Zone): Exact {
  return addExact(micros, zone.offsetAt(secondsOf(micros)) * MICROS_PER_SECOND);
}

/** The instant at which the zone's clocks show `local`. */
export function fromLocal(local: Exact, zone: Zone): Exact {
  return addExact(local, -zone.offsetOfLocal(secondsOf(local)) * MICROS_PER_SECOND);
}

export function startOfDay(days: number, zone: Zone): Exact {
  return fromLocal(microsFrom(days * SECONDS_PER_DAY), zone);
}
