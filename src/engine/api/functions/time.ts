import { callOf, inputSyntax, valueSyntax, type Column } from '../column.js';
import type { Computed } from '../value-types.js';
import { onColumns, unary, withValues, type Input, type Unary } from './define.js';

/** A date, from a timestamp in the session's zone or from text. `format` is a Spark pattern, such as `dd/MM/yyyy`. */
export function toDate<C extends Input>(column: C, format?: string): Computed<string | null, C> {
  return withValues('toDate', column, format);
}

/** Text without an offset is read in the session's zone. `format` is a Spark pattern. */
export function toTimestamp<C extends Input>(column: C, format?: string): Computed<Date | null, C> {
  return withValues('toTimestamp', column, format);
}

/** `format` is a Spark pattern, such as `yyyy-MM-dd HH:mm`. */
export function dateFormat<C extends Input>(column: C, format: string): Computed<string | null, C> {
  return withValues('dateFormat', column, format);
}

export function dateAdd<C extends Input, D extends Input>(date: C, days: D): Computed<string | null, C | D> {
  return onColumns('dateAdd', date, days);
}

/** The days from `start` to `end`. */
export function dateDiff<E extends Input, S extends Input>(end: E, start: S): Computed<number | null, E | S> {
  return onColumns('dateDiff', end, start);
}

/** The start of the `unit`, such as `'hour'`, `'day'` or `'month'`, in the session's zone. */
export function dateTrunc<C extends Input>(unit: string, timestamp: C): Computed<Date | null, C> {
  return callOf('dateTrunc', [valueSyntax(unit), inputSyntax(timestamp)]);
}

export const year: Unary<number | null> = unary('year');
export const month: Unary<number | null> = unary('month');
export const dayOfMonth: Unary<number | null> = unary('dayOfMonth');

/** 1 is Sunday, and 7 Saturday. */
export const dayOfWeek: Unary<number | null> = unary('dayOfWeek');
export const hour: Unary<number | null> = unary('hour');
export const minute: Unary<number | null> = unary('minute');
export const second: Unary<number | null> = unary('second');

/** The timestamp of epoch seconds. */
export const timestampSeconds: Unary<Date | null> = unary('timestampSeconds');

/** The timestamp of epoch milliseconds. */
export const timestampMillis: Unary<Date | null> = unary('timestampMillis');

/** The timestamp of epoch microseconds. */
export const timestampMicros: Unary<Date | null> = unary('timestampMicros');

/** A timestamp's epoch milliseconds. */
export const unixMillis: Unary<number | null> = unary('unixMillis');

/** A timestamp's epoch microseconds. */
export const unixMicros: Unary<number | null> = unary('unixMicros');

/** Epoch seconds as text, in the session's zone. */
export function fromUnixtime<C extends Input>(seconds: C, format?: string): Computed<string | null, C> {
  return withValues('fromUnixtime', seconds, format);
}

/** Shifts a timestamp so that, read in UTC, it shows the clock time in `zone`. */
export function fromUtcTimestamp<C extends Input>(timestamp: C, zone: Column | string): Computed<Date | null, C> {
  return withValues('fromUtcTimestamp', timestamp, zone);
}

/** The reverse of `fromUtcTimestamp`. */
export function toUtcTimestamp<C extends Input>(timestamp: C, zone: Column | string): Computed<Date | null, C> {
  return withValues('toUtcTimestamp', timestamp, zone);
}
