import { PlanframeError } from '../errors.js';
import type { DataType, Field } from '../types.js';
import { formatValue } from '../value-text.js';
import type { Exact, Value } from '../values.js';

export interface JsOptions {
  /** How an int64 is given: always as a bigint, as one only past 2^53, or (by default) as a number or an error. */
  readonly bigint?: boolean | 'whenNeeded';
}

type Convert = (value: Value) => unknown;

const MOST_DATE_MILLIS = 8.64e15;
const MOST_REMEMBERED_DAYS = 65536;

/** Types whose engine values are already what users get. */
export function isPlainInJs({ kind }: DataType): boolean {
  return ['null', 'boolean', 'int8', 'int16', 'int32', 'float32', 'float64', 'string'].includes(kind);
}

/** The names as keys of one object: a name that comes again gets a suffix, as in `id_1`, so that no value is lost. */
export function distinctKeys(fields: readonly Field[]): string[] {
  const taken = new Set(fields.map((field) => field.name));
  const seen = new Set<string>();
  return fields.map(({ name }) => {
    let key = name;
    if (seen.has(name)) for (let suffix = 1; taken.has(key); suffix++) key = `${name}_${suffix}`;
    seen.add(name);
    taken.add(key);
    return key;
  });
}

/**
 * An object to copy and fill in. Every key is its own, so assigning to `__proto__` sets no prototype. It goes through
 * JSON because V8 then keeps all the properties inside the object, and a copy takes one allocation.
 */
export function objectTemplate(keys: readonly string[]): Record<string, unknown> {
  return JSON.parse(JSON.stringify(Object.fromEntries(keys.map((key) => [key, null]))));
}

function toSafeNumber(value: Value, columnName: string): Value {
  if (typeof value !== 'bigint') return value;
  const message = `Column '${columnName}' holds ${value}, which is past 2^53, so a JavaScript number cannot hold it exactly. Pass { bigint: true }, or cast the column to string.`;
  throw new PlanframeError('NUMERIC_VALUE_OUT_OF_RANGE', message);
}

function toDate(micros: Exact, columnName: string): Date {
  if (typeof micros === 'number') {
    const rest = micros % 1000;
    return new Date((micros - rest) / 1000 - (rest < 0 ? 1 : 0));
  }
  const millis = Number(micros / 1000n) - (micros % 1000n < 0n ? 1 : 0);
  if (Math.abs(millis) <= MOST_DATE_MILLIS) return new Date(millis);
  const message = `Column '${columnName}' holds a timestamp ${micros} microseconds from 1970, which is beyond the range of a JavaScript Date. Cast the column to string, or use toArrow().`;
  throw new PlanframeError('DATETIME_OVERFLOW', message);
}

function dateWriter(type: DataType): Convert {
  const texts = new Map<Value, string>();
  return (days) => {
    let text = texts.get(days);
    if (text === undefined) {
      text = formatValue(days, type, 'UTC');
      if (texts.size < MOST_REMEMBERED_DAYS) texts.set(days, text);
    }
    return text;
  };
}

function structWriter(fields: readonly Field[], columnName: string, options: JsOptions): Convert {
  const keys = distinctKeys(fields);
  const converts = fields.map((field) => toJs(field.type, columnName, options));
  const template = objectTemplate(keys);
  return (value) => {
    const object = { ...template };
    for (let i = 0; i < keys.length; i++) object[keys[i]] = converts[i]((value as Value[])[i]);
    return object;
  };
}

function presentToJs(type: DataType, columnName: string, options: JsOptions): Convert {
  switch (type.kind) {
    case 'int64':
      if (options.bigint === 'whenNeeded') return (value) => value;
      return options.bigint ? (value) => BigInt(value as Exact) : (value) => toSafeNumber(value, columnName);
    case 'decimal':
      return (value) => formatValue(value, type, 'UTC');
    case 'date':
      return dateWriter(type);
    case 'timestamp':
    case 'timestamp_ntz':
      return (value) => toDate(value as Exact, columnName);
    case 'binary':
      return (value) => new Uint8Array(value as Uint8Array);
    case 'list': {
      const element = toJs(type.element, columnName, options);
      return (value) => (value as Value[]).map(element);
    }
    case 'struct':
      return structWriter(type.fields, columnName, options);
    case 'map': {
      const key = toJs(type.key, columnName, options);
      const item = toJs(type.value, columnName, options);
      return type.key.kind === 'string'
        ? (value) => Object.fromEntries((value as Value[][]).map((pair) => [pair[0], item(pair[1])]))
        : (value) => (value as Value[][]).map((pair) => ({ key: key(pair[0]), value: item(pair[1]) }));
    }
    default:
      return (value) => value;
  }
}

/** Gives engine values as plain JavaScript ones, which share nothing with the engine or with each other. */
export function toJs(type: DataType, columnName: string, options: JsOptions = {}): Convert {
  const convert = presentToJs(type, columnName, options);
  return (value) => (value === null ? null : convert(value));
}
