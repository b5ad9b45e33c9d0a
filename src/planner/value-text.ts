import { formatDecimal, parseDecimal } from './decimal.js';
import { bitWidth, fitsBits } from './integers.js';
import { formatDate, formatTimestamp, parseDate, parseTimestamp } from './time/iso-text.js';
import { UTC, zoneNamed } from './time/zone.js';
import type { DataType } from './types.js';
import { toExact, type Exact, type Value } from './values.js';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** The double with the fewest digits, two at least, that rounds to this float32. */
function shortestFloat32(value: number): number {
  for (let digits = 2; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

/** As Java prints a double: `100.0`, `1.0E21`, `1.0E-4`. */
function formatFloat(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const shortest = value.toExponential();
  return (shortest.includes('.') ? shortest : value.toExponential(1)).replace(/e\+?/, 'E');
}

/** The text that a cast to string gives. Null is `null`. */
export function formatValue(value: Value, type: DataType, timeZone: string): string {
  if (value === null) return 'null';
  switch (type.kind) {
    case 'float32':
      return formatFloat(value === 0 ? value : shortestFloat32(value as number));
    case 'float64':
      return formatFloat(value as number);
    case 'decimal':
      return formatDecimal(value as Exact, type.scale);
    case 'binary':
      return decoder.decode(value as Uint8Array);
    case 'date':
      return formatDate(value as number);
    case 'timestamp':
      return formatTimestamp(value as Exact, zoneNamed(timeZone));
    case 'timestamp_ntz':
      return formatTimestamp(value as Exact, UTC);
    case 'list':
      return `[${(value as Value[]).map((item) => formatValue(item, type.element, timeZone)).join(', ')}]`;
    case 'struct':
      return `{${(value as Value[]).map((item, at) => formatValue(item, type.fields[at].type, timeZone)).join(', ')}}`;
    case 'map': {
      const entries = (value as Value[][]).map(
        ([key, item]) => `${formatValue(key, type.key, timeZone)} -> ${formatValue(item, type.value, timeZone)}`,
      );
      return `{${entries.join(', ')}}`;
    }
    default:
      return String(value);
  }
}

/** Drops spaces and ASCII control characters from both ends, as casts do. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code <= 0x20 || code === 0x7f;
}

function parseInteger(text: string, bits: number): Exact | undefined {
  if (!/^[+-]?\d+$/.test(text)) return undefined;
  const value = text.length <= 15 ? Number(text) + 0 : toExact(BigInt(text));
  return fitsBits(value, bits) ? value : undefined;
}

function parseFloat64(text: string): number | undefined {
  if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[df]?$/i.test(text)) return Number.parseFloat(text);
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^nan$/i.test(text) || /^[+-]NaN$/.test(text) ? NaN : undefined;
}

function parseBoolean(text: string): boolean | undefined {
  if (/^(?:t|true|y|yes|1)$/i.test(text)) return true;
  return /^(?:f|false|n|no|0)$/i.test(text) ? false : undefined;
}

/** The value that a cast from string gives, or undefined where the cast fails. */
export function parseValue(text: string, type: DataType, timeZone: string): Value | undefined {
  if (type.kind === 'string') return text;
  if (type.kind === 'binary') return encoder.encode(text);
  const trimmed = trimBlanks(text);
  switch (type.kind) {
    case 'boolean':
      return parseBoolean(trimmed);
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
      return parseInteger(trimmed, bitWidth(type));
    case 'float32': {
      const value = parseFloat64(trimmed);
      return value === undefined ? undefined : Math.fround(value);
    }
    case 'float64':
      return parseFloat64(trimmed);
    case 'decimal':
      return parseDecimal(trimmed, type.precision, type.scale);
    case 'date':
      return parseDate(trimmed);
    case 'timestamp':
      return parseTimestamp(trimmed, zoneNamed(timeZone));
    case 'timestamp_ntz':
      return parseTimestamp(trimmed, null);
    default:
      return undefined;
  }
}
