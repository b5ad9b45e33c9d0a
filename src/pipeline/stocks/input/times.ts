import {
  abs,
  concat,
  dateAdd,
  floor,
  length,
  lit,
  regexpReplace,
  timestampMicros,
  toDate,
  toTimestamp,
  trim,
  unixMillis,
  upper,
  when,
  type Column,
} from '../../../index.js';
import { DAY_MS } from '../../durations.js';

/** A column and its type, as a schema spells it. */
export interface Typed {
  readonly value: Column;
  readonly type: string;
}

export function isNumeric(type: string): boolean {
  return /^(int|float|decimal)/.test(type);
}

/** The size of a number tells its unit, for any time from 1973 to 5138. */
function fromEpoch(epoch: Column): Column {
  const number = epoch.cast('float64');
  const micros = when(abs(number).lt(1e11), number.times(1e6))
    .when(abs(number).lt(1e14), number.times(1e3))
    .when(abs(number).lt(1e17), number)
    .when(number.isNaN().not(), number.div(1e3));
  return timestampMicros(floor(micros.plus(0.5)));
}

export function asDate({ value, type }: Typed): Column {
  if (type === 'date') return value;
  if (isNumeric(type)) {
    const number = value.cast('int64');
    const spreadsheetDate = dateAdd(lit('1899-12-30').cast('date'), number.cast('int32'));
    return when(number.lt(1e5), spreadsheetDate)
      .when(number.lt(1e8), toDate(number.cast('string'), 'yyyyMMdd'))
      .otherwise(utcOrLocalDate(fromEpoch(value)));
  }
  return type === 'timestamp' ? utcOrLocalDate(value) : value.cast('date');
}

/** pandas stores a date as midnight UTC, which in New York is the evening before. */
function utcOrLocalDate(timestamp: Column): Column {
  const millis = unixMillis(timestamp);
  const utcDate = dateAdd(lit('1970-01-01').cast('date'), millis.div(DAY_MS).cast('int32'));
  return when(millis.mod(DAY_MS).eq(0), utcDate).otherwise(toDate(timestamp));
}

/** Reads `9:30`, `09:30:00`, `9:30 AM`, `930` and `093000`. */
function atTimeOfDay(date: Column, time: Column): Column {
  const text = upper(trim(time));
  const on = (clock: Column): Column => concat(date.cast('string'), lit(' '), clock);
  const twelveHour = regexpReplace(regexpReplace(text, '^(\\d+:\\d+) ?(?=[AP])', '$1:00'), ' ?([AP]M)', ' $1');
  const short = regexpReplace(concat(lit('000'), text), '^0*(\\d\\d)(\\d\\d)$', '$1:$2');
  const long = regexpReplace(text, '^(\\d\\d?)(\\d\\d)(\\d\\d)$', '$1:$2:$3');
  const clock = when(text.contains(':'), text).when(length(text).le(4), short).otherwise(long);
  return when(text.endsWith('M'), toTimestamp(on(twelveHour), 'yyyy-MM-dd h:mm:ss a')).otherwise(
    on(clock).cast('timestamp'),
  );
}

/** A time without an offset is read in the session's zone, which is the market's. */
export function asTimestamp({ value, type }: Typed, date?: Typed): Column {
  if (type === 'timestamp') return value;
  if (isNumeric(type)) {
    if (!date) return fromEpoch(value);
    const timeOfDay = atTimeOfDay(asDate(date), value.cast('int64').cast('string'));
    return when(value.lt(240_000), timeOfDay).otherwise(fromEpoch(value));
  }
  if (type !== 'string' || !date) return value.cast('timestamp');
  return when(value.like('____-__-__%'), value.cast('timestamp')).otherwise(atTimeOfDay(asDate(date), value));
}
