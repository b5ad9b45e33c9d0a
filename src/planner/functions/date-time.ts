import { divideExact, multiplyExact, rescale } from '../decimal.js';
import { PlanframeError } from '../errors.js';
import { literal, type Call } from '../expression.js';
import { fitsBits } from '../integers.js';
import { suggest } from '../suggest.js';
import { civilFromDays, weekdayOf, yearOf } from '../time/calendar.js';
import { timestampFormatter } from '../time/pattern-format.js';
import { timestampParser } from '../time/pattern-parse.js';
import { readPattern } from '../time/pattern.js';
import { MICROS_PER_SECOND, fromLocal, localDays, localSeconds, secondOfDay, toLocal } from '../time/timestamp.js';
import { TRUNCATION_UNITS, findTruncation } from '../time/truncate.js';
import { UTC, zoneNamed, type Zone } from '../time/zone.js';
import { DATE, INT32, INT64, STRING, TIMESTAMP, isFloat, isInteger, isNumeric, type DataType } from '../types.js';
import type { Exact, Value } from '../values.js';
import type { Arguments } from './arguments.js';
import { bindOperator } from './arithmetic.js';
import { bindCast, castCanFail, castTo } from './cast.js';
import { floatToInteger, isTemporal, scaleOf } from './conversion.js';
import { checking, preparedOnce, scalarFamily, takes, unlessConstant, type ScalarSpec } from './define.js';
import type { Implementation, Resolved, ScalarFunction } from './definition.js';
import { fail, showValue } from './failure.js';

function checkedTimestamp(micros: Exact | undefined, call: Call, source: Value, type: DataType): Exact {
  if (micros !== undefined && fitsBits(micros, 64)) return micros;
  return fail('DATETIME_OVERFLOW', call, `${showValue(source, type)} is outside the range of a timestamp.`);
}

function resolveParsing(args: Arguments, type: DataType): Resolved {
  const value = args.at(0);
  // As in Spark, a pattern says nothing about a value that is already a date or a time.
  if (isTemporal(value.type) || (args.length === 1 && type.kind === 'timestamp' && isNumeric(value.type))) {
    return { args: [value], type };
  }
  return { args: args.all.map((_, index) => args.as(index, STRING)), type };
}

function bindParsing(call: Call, timeZone: string): Implementation {
  const zone = zoneNamed(timeZone);
  const parser = preparedOnce((pattern) => timestampParser(pattern, timeZone));
  return (text, pattern) => {
    const micros = parser(pattern)(text as string);
    if (micros !== undefined) return call.type.kind === 'date' ? localDays(micros, zone) : micros;
    const reason = `${showValue(text, STRING)} is not a valid time of the pattern ${showValue(pattern, STRING)}.`;
    return fail('CANNOT_PARSE_TIMESTAMP', call, reason);
  };
}

function parsing(name: string, spark: string, type: DataType, doc: string): ScalarSpec {
  return {
    name,
    signature: `${name}(x, pattern?)`,
    doc,
    spark,
    ...checking({ arity: [1, 2], resolve: (args) => resolveParsing(args, type) }, 1, (pattern) =>
      timestampParser(pattern, 'UTC'),
    ),
    canFail: ({ args }) => castCanFail(args[0].type, type),
    bind: (call, { timeZone }) =>
      call.args.length === 1 ? bindCast(call, type, timeZone) : bindParsing(call, timeZone),
  };
}

function datePart(name: string, doc: string, part: (days: number) => number): ScalarSpec {
  const spark = name.toLowerCase();
  return { name, signature: `${name}(date)`, doc, spark, ...takes([DATE], INT32), bind: () => part as Implementation };
}

function clockPart(name: string, unit: number, count: number): ScalarSpec {
  return {
    name,
    signature: `${name}(timestamp)`,
    doc: `The ${name}, 0 to ${count - 1}.`,
    spark: name,
    arity: 1,
    resolve: (args) => ({
      args: args.at(0).type.kind === 'timestamp_ntz' ? args.all : [args.as(0, TIMESTAMP)],
      type: INT32,
    }),
    bind({ args }, { timeZone }) {
      const zone = args[0].type.kind === 'timestamp' ? zoneNamed(timeZone) : UTC;
      return (micros) => Math.floor(secondOfDay(localSeconds(micros as Exact, zone)) / unit) % count;
    },
  };
}

function fromEpoch(name: string, spark: string, unit: string, factor: number): ScalarSpec {
  return {
    name,
    signature: `${name}(integer)`,
    doc: `The timestamp that many ${unit} after 1970-01-01 UTC.`,
    spark,
    arity: 1,
    resolve(args) {
      const count = args.at(0);
      if (!isInteger(count.type) && count.type.kind !== 'null')
        args.mismatch(count, "an integer, as cast('int64') gives");
      return { args: [castTo(count, INT64)], type: TIMESTAMP };
    },
    canFail: factor > 1,
    bind: (call) => (count) => checkedTimestamp(multiplyExact(count as Exact, factor), call, count, INT64),
  };
}

function bindTimestampSeconds(call: Call): Implementation {
  const [{ type }] = call.args;
  return (seconds) => {
    if (isFloat(type) && !Number.isFinite(seconds)) return null;
    const micros = isFloat(type)
      ? floatToInteger((seconds as number) * MICROS_PER_SECOND, 64)
      : rescale(seconds as Exact, scaleOf(type), 6, 'down');
    return checkedTimestamp(micros, call, seconds, type);
  };
}

function toEpoch(name: string, spark: string, unit: string, factor: number): ScalarSpec {
  return {
    name,
    signature: `${name}(timestamp)`,
    doc: `Whole ${unit} since 1970-01-01 UTC, as int64.`,
    spark,
    ...takes([TIMESTAMP], INT64),
    bind: () => (micros) => divideExact(micros as Exact, factor, 'floor'),
  };
}

function zoneShift(name: string, spark: string, doc: string, shift: (micros: Exact, zone: Zone) => Exact): ScalarSpec {
  return {
    name,
    signature: `${name}(timestamp, zone)`,
    doc,
    spark,
    ...checking(takes([TIMESTAMP, STRING], TIMESTAMP), 1, zoneNamed),
    canFail: unlessConstant(1),
    bind(call) {
      const zone = preparedOnce(zoneNamed);
      return (micros, zoneName) => checkedTimestamp(shift(micros as Exact, zone(zoneName)), call, micros, TIMESTAMP);
    },
  };
}

function checkUnit(unit: string): void {
  if (findTruncation(unit) !== undefined) return;
  const hint = suggest(unit, TRUNCATION_UNITS);
  throw new PlanframeError('INVALID_ARGUMENT', `dateTrunc(unit, timestamp) has no unit '${unit}'. ${hint}`);
}

export function dateTimeFunctions(): ScalarFunction[] {
  return scalarFamily('Dates and times', [
    parsing('toDate', 'to_date', DATE, "A timestamp's date in the session's zone, or a date read from text."),
    parsing(
      'toTimestamp',
      'to_timestamp',
      TIMESTAMP,
      "A timestamp read from text, in the session's zone unless the text has its own.",
    ),
    {
      name: 'dateFormat',
      signature: 'dateFormat(timestamp, pattern)',
      doc: "A date or timestamp as text, in the session's zone.",
      spark: 'date_format',
      ...checking(takes([TIMESTAMP, STRING], STRING), 1, readPattern),
      canFail: unlessConstant(1),
      bind(_, { timeZone }) {
        const formatter = preparedOnce((pattern) => timestampFormatter(pattern, timeZone));
        return (micros, pattern) => formatter(pattern)(micros as Exact);
      },
    },
    {
      name: 'fromUnixtime',
      signature: "fromUnixtime(seconds, pattern = 'yyyy-MM-dd HH:mm:ss')",
      doc: "Seconds since 1970-01-01 UTC as text, in the session's zone.",
      spark: 'from_unixtime',
      ...checking(takes([INT64, STRING], STRING, [literal('yyyy-MM-dd HH:mm:ss', STRING)]), 1, readPattern),
      canFail: true,
      bind(call, { timeZone }) {
        const formatter = preparedOnce((pattern) => timestampFormatter(pattern, timeZone));
        return (seconds, pattern) =>
          formatter(pattern)(
            checkedTimestamp(multiplyExact(seconds as Exact, MICROS_PER_SECOND), call, seconds, INT64),
          );
      },
    },
    {
      name: 'dateAdd',
      signature: 'dateAdd(date, days)',
      doc: 'The date that many days later, or earlier if negative.',
      spark: 'date_add',
      arity: 2,
      resolve(args) {
        if (isNumeric(args.at(1).type) && !isInteger(args.at(1).type)) args.mismatch(args.at(1), 'whole days');
        return { args: [args.as(0, DATE), args.as(1, INT32)], type: DATE };
      },
      canFail: true,
      bind: (call) => bindOperator('+', call),
    },
    {
      name: 'dateDiff',
      signature: 'dateDiff(end, start)',
      doc: 'The number of days from `start` to `end`.',
      spark: 'datediff',
      ...takes([DATE, DATE], INT32),
      bind: () => (end, start) => ((end as number) - (start as number)) | 0,
    },
    {
      name: 'dateTrunc',
      signature: 'dateTrunc(unit, timestamp)',
      doc: `The timestamp at which its ${TRUNCATION_UNITS.join(', ').replace(/, (?=\w+$)/, ' or ')} starts. Weeks start on Monday.`,
      spark: 'date_trunc',
      ...checking(takes([STRING, TIMESTAMP], TIMESTAMP), 0, checkUnit),
      nulls: ({ args }) => (args[0].kind === 'literal' ? 'strict' : 'partial'),
      bind(call, { timeZone }) {
        const zone = zoneNamed(timeZone);
        const truncation = preparedOnce(findTruncation);
        return (unit, micros) => {
          const truncate = truncation(unit);
          return truncate ? checkedTimestamp(truncate(micros as Exact, zone), call, micros, TIMESTAMP) : null;
        };
      },
    },
    datePart('year', 'The year.', yearOf),
    datePart('month', 'The month, 1 to 12.', (days) => civilFromDays(days).month),
    datePart('dayOfMonth', 'The day of the month, from 1.', (days) => civilFromDays(days).day),
    datePart('dayOfWeek', '1 for Sunday to 7 for Saturday.', (days) => weekdayOf(days + 1) + 1),
    clockPart('hour', 3600, 24),
    clockPart('minute', 60, 60),
    clockPart('second', 1, 60),
    {
      name: 'timestampSeconds',
      signature: 'timestampSeconds(number)',
      doc: 'The timestamp that many seconds after 1970-01-01 UTC. They may have a fraction.',
      spark: 'timestamp_seconds',
      arity: 1,
      resolve: (args) => ({ args: [args.number(0)], type: TIMESTAMP }),
      nulls: 'partial',
      canFail: true,
      bind: bindTimestampSeconds,
    },
    fromEpoch('timestampMillis', 'timestamp_millis', 'milliseconds', 1000),
    fromEpoch('timestampMicros', 'timestamp_micros', 'microseconds', 1),
    toEpoch('unixMillis', 'unix_millis', 'milliseconds', 1000),
    toEpoch('unixMicros', 'unix_micros', 'microseconds', 1),
    zoneShift(
      'fromUtcTimestamp',
      'from_utc_timestamp',
      "Moves a timestamp so that its UTC time is what the zone's clocks showed.",
      toLocal,
    ),
    zoneShift(
      'toUtcTimestamp',
      'to_utc_timestamp',
      "The instant at which the zone's clocks showed the timestamp's UTC time.",
      fromLocal,
    ),
  ]);
}
