import { divideExact, multiplyExact } from '../decimal.js';
import type { Exact } from '../values.js';
import { civilFromDays, daysFromCivil, weekdayOf } from './calendar.js';
import { localDays, microsFrom, secondsOf, startOfDay } from './timestamp.js';
import { SECONDS_PER_DAY, type Zone } from './zone.js';

type Truncation = (micros: Exact, zone: Zone) => Exact;

function toMicros(step: number): Truncation {
  return (micros) => multiplyExact(divideExact(micros, step, 'floor'), step);
}

/** In an hour that the clocks repeat, a time keeps its own offset. */
function toClock(step: number): Truncation {
  return (micros, zone) => {
    const seconds = secondsOf(micros);
    const offset = zone.offsetAt(seconds);
    const local = Math.floor((seconds + offset) / step) * step;
    return microsFrom(local - (zone.offsetAt(local - offset) === offset ? offset : zone.offsetOfLocal(local)));
  };
}

function toMonths(step: number): Truncation {
  return (micros, zone) => {
    const { year, month } = civilFromDays(localDays(micros, zone));
    return startOfDay(daysFromCivil(year, month - ((month - 1) % step), 1), zone);
  };
}

function toWeek(micros: Exact, zone: Zone): Exact {
  const days = localDays(micros, zone);
  return startOfDay(days - weekdayOf(days), zone);
}

const TRUNCATIONS = new Map<string, Truncation>([
  ['year', toMonths(12)],
  ['quarter', toMonths(3)],
  ['month', toMonths(1)],
  ['week', toWeek],
  ['day', toClock(SECONDS_PER_DAY)],
  ['hour', toClock(3600)],
  ['minute', toClock(60)],
  ['second', toMicros(1_000_000)],
  ['millisecond', toMicros(1000)],
  ['microsecond', toMicros(1)],
]);

const ALIASES = new Map(Object.entries({ yyyy: 'year', yy: 'year', mon: 'month', mm: 'month', dd: 'day' }));

export const TRUNCATION_UNITS = [...TRUNCATIONS.keys()];

export function findTruncation(unit: string): Truncation | undefined {
  const name = unit.toLowerCase();
  return TRUNCATIONS.get(ALIASES.get(name) ?? name);
}
