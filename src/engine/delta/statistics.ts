import type { WrittenFile } from '../../operators/formats/write-job.js';
import type { ColumnStats } from '../../planner/source.js';
import { MILLIS_PER_DAY } from '../../planner/time/calendar.js';
import { isFloat, isNested, type DataType } from '../../planner/types.js';
import { formatValue } from '../../planner/value-text.js';
import { toExact, type Exact, type Value } from '../../planner/values.js';
import type { AddFile } from './actions.js';
import type { Layout } from './schema.js';

/* The log's statistics are JSON, and its writers cut and round them. They are read and written here as true bounds. */

/** Which way a bound may be moved and stay true: down for a minimum, up for a maximum. */
type Outward = -1 | 1;

type Section = Readonly<Record<string, unknown>> | null | undefined;

interface LoggedStats {
  readonly numRecords?: unknown;
  readonly minValues?: Section;
  readonly maxValues?: Section;
  readonly nullCount?: Section;
  /** planframe's own addition. Without it, no maximum of a float column rules out NaN. */
  readonly nanCount?: Section;
}

const STRING_PREFIX = 32;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A string above all that start with `prefix`. */
function abovePrefix(prefix: string): string | undefined {
  const characters = [...prefix];
  while (characters.length > 0) {
    const last = characters.pop()?.codePointAt(0) ?? 0;
    if (last < 0x10ffff) return characters.join('') + String.fromCodePoint(last === 0xd7ff ? 0xe000 : last + 1);
  }
  return undefined;
}

function readString(text: string, outward: Outward): string | undefined {
  // Spark ends a maximum that it cut with U+FFFD, which astral characters pass, and can cut a surrogate pair in two.
  if (text.length < STRING_PREFIX && !text.endsWith('\ufffd')) return text;
  const prefix = text.replace(/[?\p{Surrogate}]?\ufffd?$/u, '');
  return outward < 0 ? prefix : abovePrefix(prefix);
}

/** JSON.parse rounds long numbers, as do some writers. Past 15 digits, the bound moves out by more than that error. */
function readDigits(value: number, outward: Outward): Exact | undefined {
  if (Math.abs(value) < 1e15) return Math.round(value) + 0;
  const moved = value + outward * Math.abs(value) * 2 ** -50;
  return Number.isFinite(moved) ? toExact(BigInt(Math.round(moved))) : undefined;
}

function readTime(text: string, type: DataType, outward: Outward): Exact | undefined {
  const [, day, clock = '00:00:00', zone = 'Z'] = TIME.exec(text) ?? [];
  const ms = Date.parse(`${day}T${clock}${zone}`);
  if (Number.isNaN(ms)) return undefined;
  if (type.kind === 'date') return Math.floor(ms / MILLIS_PER_DAY);
  // Times are cut to milliseconds, and before 1970 some writers cut upwards.
  const slack = outward > 0 || ms <= 0 ? outward * 999 : 0;
  return Math.abs(ms) < 9e12 ? ms * 1000 + slack : toExact(BigInt(ms) * 1000n + BigInt(slack));
}

function readBound(json: unknown, type: DataType, outward: Outward, widened: boolean): Value | undefined {
  if (typeof json === 'string') {
    if (type.kind === 'string') return readString(json, outward);
    return type.kind === 'date' || type.kind.startsWith('timestamp') ? readTime(json, type, outward) : undefined;
  }
  if (typeof json !== 'number') return type.kind === 'boolean' && typeof json === 'boolean' ? json : undefined;
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
      return Number.isSafeInteger(json) ? json : readDigits(json, outward);
    case 'decimal':
      return readDigits(json * 10 ** type.scale, outward);
    case 'float32':
      return Math.fround(json);
    case 'float64':
      // The file may hold the float32 that this text stood for.
      return widened ? (outward < 0 ? Math.min : Math.max)(json, Math.fround(json)) : json;
    default:
      return undefined;
  }
}

function readCount(json: unknown): number | undefined {
  return typeof json === 'number' && Number.isSafeInteger(json) && json >= 0 ? json : undefined;
}

function parseStats(text: AddFile['stats']): LoggedStats | null {
  try {
    return text ? (JSON.parse(text) as LoggedStats | null) : null;
  } catch {
    // Statistics are optional: without them the file is read.
    return null;
  }
}

/** The rows that no deletion vector hides. Most writers put the count first, which saves parsing the rest. */
export function readRowCount({ stats, deletionVector }: AddFile): number | undefined {
  const leading = /^\{"numRecords":(\d+)[,}]/.exec(stats ?? '');
  const records = readCount(leading ? Number(leading[1]) : parseStats(stats)?.numRecords);
  return records === undefined ? undefined : records - (deletionVector?.cardinality ?? 0);
}

export function readStatistics(file: AddFile, layout: Layout): (ColumnStats | undefined)[] {
  const logged = parseStats(file.stats);
  if (!logged) return [];
  // Counts may include hidden rows, so with any of those only a count of none still holds.
  const hidden = file.deletionVector?.cardinality ?? 0;
  const liveCount = (json: unknown): number | undefined => (hidden === 0 || json === 0 ? readCount(json) : undefined);
  return layout.stored.map(({ name, type }, position) => {
    if (isNested(type) || layout.partitionBy.includes(position)) return undefined;
    const widened = layout.fields[position].metadata?.['delta.typeChanges'] !== undefined;
    return {
      min: readBound(logged.minValues?.[name], type, -1, widened),
      max: readBound(logged.maxValues?.[name], type, 1, widened),
      nullCount: liveCount(logged.nullCount?.[name]),
      nanCount: liveCount(logged.nanCount?.[name]),
    };
  });
}

function writeTime(value: Exact, type: DataType, outward: Outward): string | undefined {
  const micros = BigInt(value) * (type.kind === 'date' ? BigInt(MILLIS_PER_DAY) * 1000n : 1n);
  const rest = Number(micros % 1000n);
  const date = new Date(Number(micros / 1000n) + (Math.sign(rest) === outward ? outward : 0));
  if (!(date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999)) return undefined;
  return `"${date.toISOString().slice(0, type.kind === 'date' ? 10 : type.kind === 'timestamp' ? 24 : 23)}"`;
}

/** JSON text, made by hand so that an int64 or a decimal keeps every digit. */
function writeBound(value: Value | undefined, type: DataType, outward: Outward): string | undefined {
  if (value === undefined || typeof value === 'object') return undefined;
  if (typeof value === 'string') {
    const prefix = [...value.slice(0, 2 * STRING_PREFIX)].slice(0, STRING_PREFIX).join('');
    return JSON.stringify(outward < 0 || prefix === value ? prefix : abovePrefix(prefix));
  }
  if (type.kind === 'date' || type.kind.startsWith('timestamp')) return writeTime(value as Exact, type, outward);
  if (type.kind === 'decimal') return formatValue(value, type, 'UTC');
  if (!isFloat(type)) return String(value);
  // Some readers put -0.0 before 0.0.
  if (value === 0) return outward < 0 ? '-0.0' : '0.0';
  return Number.isFinite(value) ? String(value) : `"${value}"`;
}

export function writeStatistics(file: WrittenFile, layout: Layout): string {
  const columns = layout.stored.filter((_, position) => !layout.partitionBy.includes(position));
  const section = (text: (stats: ColumnStats, type: DataType) => string | number | undefined): string => {
    const entries = columns.flatMap(({ name, type }, index) => {
      const stats = file.stats?.[index];
      const value = stats && !isNested(type) ? text(stats, type) : undefined;
      return value === undefined ? [] : [`${JSON.stringify(name)}:${value}`];
    });
    return `{${entries.join(',')}}`;
  };
  // NaN is above every number. It and the infinities are written as text, as Spark writes them.
  const min = section((stats, type) => writeBound(stats.min ?? (stats.nanCount ? NaN : undefined), type, -1));
  const max = section((stats, type) => writeBound(isFloat(type) && stats.nanCount !== 0 ? NaN : stats.max, type, 1));
  const nulls = section((stats) => stats.nullCount);
  const nans = section((stats, type) => (isFloat(type) ? stats.nanCount : undefined));
  return `{"numRecords":${file.rows},"minValues":${min},"maxValues":${max},"nullCount":${nulls}${nans === '{}' ? '' : `,"nanCount":${nans}`}}`;
}
