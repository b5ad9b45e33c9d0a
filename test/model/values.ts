// The model's values. Integers and unscaled decimals are bigints, a date is its text, a timestamp is milliseconds,
// and lists, structs and binary values are arrays. Types are written as in a schema.

export const PAIR = 'struct<a:int32,b:string>';
export const INTEGERS = ['int8', 'int16', 'int32', 'int64'];

export const isInteger = (type) => INTEGERS.includes(type);
export const isFloat = (type) => type.startsWith('float');
export const isDecimal = (type) => type.startsWith('decimal');
export const isList = (type) => type.startsWith('list');
export const elementOf = (type) => type.slice('list<'.length, -1);
export const digitsOf = (type) => type.match(/\d+/g).map(Number);
export const scaleOf = (type) => (isDecimal(type) ? digitsOf(type)[1] : 0);

/** The query would fail, or has more than one right answer. The generator then tries another. */
export class NoSingleAnswer extends Error {}

/** Spark's order: null first, NaN last and equal to itself, -0.0 equal to 0.0, strings as UTF-8. */
export function compare(a, b) {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === 'string') return a === b ? 0 : Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (Array.isArray(a)) {
    for (let i = 0; i < Math.min(a.length, b.length); i++) {
      const order = compare(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return a < b ? -1 : Number(a > b);
}

/** The same text for values that compare equal. */
export function textOf(value) {
  if (Array.isArray(value)) return `[${value.map(textOf)}]`;
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

export function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = textOf(keyOf(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function fitting(value, type) {
  const limit = isDecimal(type) ? 10n ** BigInt(digitsOf(type)[0]) : 2n ** BigInt(digitsOf(type)[0] - 1);
  if (value >= limit || value < -limit || (isDecimal(type) && value === -limit)) throw new NoSingleAnswer('overflow');
  return value;
}

export function divideHalfUp(value, divisor) {
  const size = (2n * (value < 0n ? -value : value) + divisor) / (2n * divisor);
  return value < 0n ? -size : size;
}

export function decimalText(value, scale) {
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  return (value < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** As `fromRows` and `lit` take it. */
export function toUser(value, type) {
  if (value === null) return null;
  if (isList(type)) return value.map((item) => toUser(item, elementOf(type)));
  if (type === PAIR) return { a: toUser(value[0], 'int32'), b: value[1] };
  if (isDecimal(type)) return decimalText(value, scaleOf(type));
  if (type === 'timestamp') return new Date(value);
  if (type === 'binary') return Uint8Array.from(value);
  return isInteger(type) && type !== 'int64' ? Number(value) : value;
}

/** From what `collect({ bigint: true })` gives. */
export function fromUser(value, type) {
  if (value === null) return null;
  if (isList(type)) return value.map((item) => fromUser(item, elementOf(type)));
  if (type === PAIR) return [fromUser(value.a, 'int32'), value.b];
  if (isDecimal(type)) return BigInt(value.replace('.', ''));
  if (type === 'timestamp') return value.getTime();
  if (type === 'binary') return [...value];
  return isInteger(type) ? BigInt(value) : value;
}
