import { decimalToNumber, fitsPrecision, numberToDecimal, rescale } from '../decimal.js';
import { bitWidth, fitsBits } from '../integers.js';
import { MICROS_PER_SECOND, fromLocal, localDays, secondsOf, startOfDay, toLocal } from '../time/timestamp.js';
import { UTC, zoneNamed } from '../time/zone.js';
import { FLOAT64, INT64, decimalOf, isFloat, isInteger, isNumeric, sameType, type DataType } from '../types.js';
import { formatValue, parseValue } from '../value-text.js';
import { toExact, type Exact, type Value } from '../values.js';

/** Takes a value that is not null, and gives undefined where the target has no such value. */
type Conversion = (value: Value) => Value | undefined;

export function isTemporal({ kind }: DataType): boolean {
  return kind === 'date' || kind === 'timestamp' || kind === 'timestamp_ntz';
}

/** The narrowest decimal that holds every value of an integer type, as Spark counts it. Other types stay. */
export function asDecimal(type: DataType): DataType {
  if (!isInteger(type)) return type;
  return decimalOf(type.kind === 'int8' ? 3 : type.kind === 'int16' ? 5 : type.kind === 'int32' ? 10 : 20, 0);
}

export function scaleOf(type: DataType): number {
  return type.kind === 'decimal' ? type.scale : 0;
}

/** The pairs of types inside two lists, maps or structs of one shape. */
export function innerPairs(from: DataType, to: DataType): (readonly [DataType, DataType])[] | undefined {
  if (from.kind === 'list' && to.kind === 'list') return [[from.element, to.element]];
  if (from.kind === 'map' && to.kind === 'map') {
    return [
      [from.key, to.key],
      [from.value, to.value],
    ];
  }
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.length !== to.fields.length) return undefined;
  return from.fields.map((field, index) => [field.type, to.fields[index].type]);
}

/** Drops the fraction. The double 2^63 gives the greatest int64, as in Java. */
export function floatToInteger(value: number, bits: number): Exact | undefined {
  const whole = Math.trunc(value) + 0;
  if (!(Math.abs(whole) <= 2 ** 63)) return undefined;
  const exact = Number.isSafeInteger(whole) ? whole : toExact(BigInt(whole) - (whole === 2 ** 63 ? 1n : 0n));
  return fitsBits(exact, bits) ? exact : undefined;
}

function betweenNumbers(from: DataType, to: DataType): Conversion {
  const scale = scaleOf(from);
  if (isFloat(to)) {
    const toDouble = scale === 0 ? Number : (value: Value) => decimalToNumber(value as Exact, scale);
    return to.kind === 'float64' ? toDouble : (value) => Math.fround(toDouble(value));
  }
  if (to.kind === 'decimal') {
    if (isFloat(from)) return (value) => numberToDecimal(value as number, to.precision, to.scale);
    return (value) => {
      const digits = rescale(value as Exact, scale, to.scale);
      return fitsPrecision(digits, to.precision) ? digits : undefined;
    };
  }
  const bits = bitWidth(to);
  if (isFloat(from)) return (value) => floatToInteger(value as number, bits);
  return (value) => {
    const whole = rescale(value as Exact, scale, 0, 'down');
    return fitsBits(whole, bits) ? whole : undefined;
  };
}

function betweenTimes(from: DataType, to: DataType, timeZone: string): Conversion {
  const zone = from.kind === 'timestamp' || to.kind === 'timestamp' ? zoneNamed(timeZone) : UTC;
  if (to.kind === 'date') return (value) => localDays(value as Exact, zone);
  return (value) => {
    const move = to.kind === 'timestamp' ? fromLocal : toLocal;
    const micros = from.kind === 'date' ? startOfDay(value as number, zone) : move(value as Exact, zone);
    return fitsBits(micros, 64) ? micros : undefined;
  };
}

function secondsToTimestamp(from: DataType): Conversion {
  if (isFloat(from)) return (value) => floatToInteger((value as number) * MICROS_PER_SECOND, 64);
  return (value) => {
    const micros = rescale(value as Exact, scaleOf(from), 6, 'down');
    return fitsBits(micros, 64) ? micros : undefined;
  };
}

function timestampToSeconds(to: DataType): Conversion {
  const convert = betweenNumbers(isInteger(to) ? INT64 : FLOAT64, to);
  if (isInteger(to)) return (value) => convert(secondsOf(value as Exact));
  return (value) => convert(Number(value) / MICROS_PER_SECOND);
}

/** How a value of `from` becomes one of `to`, where `to` is not nested and Spark's ANSI mode allows the cast. */
export function flatConversion(from: DataType, to: DataType, timeZone: string): Conversion {
  if (from.kind === 'null' || sameType(from, to)) return (value) => value;
  if (to.kind === 'string') return (value) => formatValue(value, from, timeZone);
  if (from.kind === 'string') return (value) => parseValue(value as string, to, timeZone);
  if (to.kind === 'boolean') return (value) => value !== 0;
  if (from.kind === 'boolean') {
    const convert = betweenNumbers(INT64, to);
    return (value) => convert(Number(value));
  }
  if (isNumeric(from)) return isNumeric(to) ? betweenNumbers(from, to) : secondsToTimestamp(from);
  return isNumeric(to) ? timestampToSeconds(to) : betweenTimes(from, to, timeZone);
}

/** The same for any types and for null. `refuse` gives the result for a value, or a part of one, that does not convert. */
export function conversion(
  from: DataType,
  to: DataType,
  timeZone: string,
  refuse: (value: Value, from: DataType, to: DataType) => null,
): (value: Value) => Value {
  const parts = innerPairs(from, to)?.map(([a, b]) => conversion(a, b, timeZone, refuse));
  if (parts === undefined) {
    const convert = flatConversion(from, to, timeZone);
    return (value) => (value === null ? null : (convert(value) ?? refuse(value, from, to)));
  }
  const record = (value: Value): Value => (value as Value[]).map((item, index) => parts[index](item));
  if (to.kind === 'struct') return (value) => (value === null ? null : record(value));
  const element = to.kind === 'map' ? record : parts[0];
  return (value) => (value === null ? null : (value as Value[]).map((item) => element(item)));
}
