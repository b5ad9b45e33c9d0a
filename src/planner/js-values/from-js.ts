import { PlanframeError } from '../errors.js';
import { MILLIS_PER_DAY } from '../time/calendar.js';
import { formatType, type DataType, type Field } from '../types.js';
import { parseValue } from '../value-text.js';
import { compareValues, toExact, type Value } from '../values.js';
import { describeJs, kindOf, located, propertyReader } from './inspect.js';

type Convert = (input: unknown) => Value;

const INTEGER_BITS = { int8: 8, int16: 16, int32: 32, int64: 64 };

function mismatch(input: unknown, type: DataType): never {
  throw new PlanframeError('DATATYPE_MISMATCH', `expected ${formatType(type)}, but found ${describeJs(input)}.`);
}

function outOfRange(input: unknown, type: DataType, advice = ''): never {
  const message = `${describeJs(input)} does not fit ${formatType(type)}.${advice}`;
  throw new PlanframeError('NUMERIC_VALUE_OUT_OF_RANGE', message);
}

function integerReader(type: DataType, bits: number): Convert {
  const limit = 2 ** (bits - 1);
  return (input) => {
    if (typeof input !== 'bigint' && !Number.isInteger(input)) mismatch(input, type);
    const whole = input as number | bigint;
    if (whole < -limit || whole >= limit) outOfRange(input, type);
    if (typeof whole === 'bigint') return toExact(whole);
    if (!Number.isSafeInteger(whole))
      outOfRange(input, type, ' Past 2^53 a number may have lost digits: give a bigint.');
    return whole === 0 ? 0 : whole;
  };
}

function toDouble(input: unknown, type: DataType): number {
  if (typeof input === 'number') return input;
  if (typeof input !== 'bigint') mismatch(input, type);
  const near = Number(input);
  return Number.isFinite(near) && BigInt(near) === input ? near : outOfRange(input, type);
}

function millisOf(input: unknown, type: DataType): number {
  if (kindOf(input) !== 'date') mismatch(input, type);
  const millis = (input as Date).getTime();
  if (Number.isNaN(millis)) throw new PlanframeError('CAST_INVALID_INPUT', 'the Date is invalid.');
  return millis;
}

function parsed(input: string | number | bigint, type: DataType, timeZone: string): Value {
  const value = parseValue(String(input), type, timeZone);
  if (value !== undefined) return value;
  throw new PlanframeError('CAST_INVALID_INPUT', `${describeJs(input)} is not a valid ${formatType(type)}.`);
}

function listReader(type: DataType, element: Convert): Convert {
  return (input) => {
    if (kindOf(input) !== 'array') mismatch(input, type);
    const items = input as ArrayLike<unknown>;
    const values: Value[] = [];
    try {
      for (let i = 0; i < items.length; i++) values.push(element(items[i]));
    } catch (error) {
      throw located(error, `element ${values.length}`);
    }
    return values;
  };
}

function structReader(type: DataType, fields: readonly Field[], timeZone: string): Convert {
  const reads = fields.map((field) => propertyReader(field.name));
  const converts = fields.map((field) => fromJs(field.type, timeZone));
  return (input) => {
    if (kindOf(input) !== 'object') mismatch(input, type);
    const values: Value[] = [];
    try {
      for (let i = 0; i < fields.length; i++) values.push(converts[i](reads[i](input)));
    } catch (error) {
      throw located(error, `field '${fields[values.length].name}'`);
    }
    return values;
  };
}

function pairsOf(input: unknown, type: DataType): unknown[][] {
  const kind = kindOf(input);
  if (kind === 'map') return [...(input as Map<unknown, unknown>)];
  if (kind === 'object') return Object.entries(input as object);
  if (!Array.isArray(input)) mismatch(input, type);
  return input.map((entry: unknown) => {
    if (Array.isArray(entry) && entry.length === 2) return entry;
    if (kindOf(entry) !== 'object') mismatch(input, type);
    const { key, value } = entry as Record<string, unknown>;
    return [key, value];
  });
}

function mapReader(type: DataType, key: Convert, item: Convert): Convert {
  return (input) => {
    const pairs = pairsOf(input, type).map((pair, index) => {
      try {
        return [key(pair[0]), item(pair[1])];
      } catch (error) {
        throw located(error, `entry ${index}`);
      }
    });
    const keys = pairs.map((pair) => pair[0]).sort(compareValues);
    if (keys[0] === null) throw new PlanframeError('INVALID_ARGUMENT', 'a map cannot have a null key.');
    if (keys.some((current, index) => index > 0 && compareValues(keys[index - 1], current) === 0)) {
      throw new PlanframeError('INVALID_ARGUMENT', 'a map cannot have the same key twice.');
    }
    return pairs;
  };
}

function presentFromJs(type: DataType, timeZone: string): Convert {
  switch (type.kind) {
    case 'null':
      return (input) => mismatch(input, type);
    case 'boolean':
      return (input) => (typeof input === 'boolean' ? input : mismatch(input, type));
    case 'string':
      return (input) => (typeof input === 'string' ? input : mismatch(input, type));
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
      return integerReader(type, INTEGER_BITS[type.kind]);
    case 'float64':
      return (input) => toDouble(input, type);
    case 'float32':
      return (input) => {
        const double = toDouble(input, type);
        const single = Math.fround(double);
        return Number.isFinite(double) && !Number.isFinite(single) ? outOfRange(input, type) : single;
      };
    case 'decimal':
      return (input) =>
        typeof input === 'string' || typeof input === 'number' || typeof input === 'bigint'
          ? parsed(input, type, timeZone)
          : mismatch(input, type);
    case 'binary':
      return (input) => (kindOf(input) === 'bytes' ? new Uint8Array(input as Uint8Array) : mismatch(input, type));
    case 'date':
      return (input) =>
        typeof input === 'string' ? parsed(input, type, timeZone) : Math.floor(millisOf(input, type) / MILLIS_PER_DAY);
    case 'timestamp':
    case 'timestamp_ntz':
      return (input) => {
        if (typeof input === 'string') return parsed(input, type, timeZone);
        const millis = millisOf(input, type);
        return Number.isSafeInteger(millis * 1000) ? millis * 1000 : BigInt(millis) * 1000n;
      };
    case 'list':
      return listReader(type, fromJs(type.element, timeZone));
    case 'struct':
      return structReader(type, type.fields, timeZone);
    case 'map':
      return mapReader(type, fromJs(type.key, timeZone), fromJs(type.value, timeZone));
  }
}

/** Checks users' values against a type. A refusal's message gives the cause, to follow the name of the place. */
export function fromJs(type: DataType, timeZone: string): Convert {
  const convert = presentFromJs(type, timeZone);
  return (input) => (input === null || input === undefined ? null : convert(input));
}
