import { formatType, isFloat, isInteger, isNumeric, type DataType } from '../../../planner/types.js';
import { parseValue } from '../../../planner/value-text.js';
import type { Value } from '../../../planner/values.js';
import { isDotted, isoSpelling } from './date-spelling.js';
import { TextFault, quoted } from './fault.js';
import { nonFiniteNumber, plainNumber } from './number-spelling.js';
import type { DateOrder, DecimalMark } from './options.js';

/** How one file writes a column. Where an entry is missing, only values that read one way are taken. */
export interface Spelling {
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
}

export interface TextColumn extends Spelling {
  readonly name: string;
  readonly type: DataType;
  readonly timeZone: string;
  /** An inferred type takes only the values that would have led to it. */
  readonly isInferred: boolean;
  /** A sentence on what to do about a value that does not fit. */
  readonly remedy: string;
}

export interface Example {
  readonly text: string;
  readonly offset: number;
}

export function ambiguousNumber({ text, offset }: Example, column: string): TextFault {
  const message = `${quoted(text)} may have a decimal mark or a thousands separator. Name the decimal mark with { decimal: '.' } or { decimal: ',' }.`;
  return new TextFault(offset, message, 'AMBIGUOUS_FILE', column);
}

export function ambiguousDate({ text, offset }: Example, column: string): TextFault {
  const message = `${quoted(text)} may have the day or the month first. Say which with { dateOrder: 'dmy' } or { dateOrder: 'mdy' }.`;
  return new TextFault(offset, message, 'AMBIGUOUS_FILE', column);
}

export function misfit(
  { text, offset }: Example,
  column: Pick<TextColumn, 'name' | 'type' | 'isInferred' | 'remedy'>,
): TextFault {
  const type = `${formatType(column.type)}${column.isInferred ? ', the type inferred from a sample of the rows' : ''}`;
  const message = `${quoted(text)} is not a valid ${type}. ${column.remedy}`;
  return new TextFault(offset, message.trimEnd(), 'MALFORMED_FILE', column.name);
}

function parseNumber(cell: Example, column: TextColumn): Value | undefined {
  const { type, decimal } = column;
  let plain = plainNumber(cell.text, decimal ?? '.');
  if (decimal === undefined && plain !== undefined && plain !== (plainNumber(cell.text, ',') ?? plain)) {
    throw ambiguousNumber(cell, column.name);
  }
  if (plain === undefined) return isFloat(type) ? nonFiniteNumber(cell.text) : undefined;
  if (column.isInferred && /^-?0\d/.test(plain)) return undefined;
  if (isFloat(type)) {
    const value = type.kind === 'float32' ? Math.fround(Number(plain)) : Number(plain);
    return Number.isFinite(value) ? value : undefined;
  }
  if (isInteger(type) || column.isInferred) {
    if (/e/i.test(plain) && Number.isSafeInteger(Number(plain))) plain = String(Number(plain));
    plain = /^(-?\d+)(?:\.0*)?$/.exec(plain)?.[1];
  }
  return plain === undefined ? undefined : parseValue(plain, type, column.timeZone);
}

function parseTime(cell: Example, column: TextColumn): Value | undefined {
  const { type, dateOrder, timeZone } = column;
  const text = column.isInferred ? cell.text : cell.text.replace(/^(\d{4})(\d\d)(\d\d)(?=$|[ T])/, '$1-$2-$3');
  let iso = isoSpelling(text, dateOrder ?? 'dmy');
  if (dateOrder === undefined && !isDotted(text)) {
    const monthFirst = isoSpelling(text, 'mdy');
    if (iso && monthFirst && iso !== monthFirst) throw ambiguousDate(cell, column.name);
    iso ??= monthFirst;
  }
  // A cast also reads distant years and named zones.
  if (iso === undefined && /^[+-]?\d{4,}-\d\d-\d\d/.test(text)) iso = text;
  if (iso === undefined) return undefined;
  // A cast to date would drop a time of day, or any other text after the date.
  if (type.kind === 'date' && !/^[+-]?[\d-]+(?:T00:00:00(?:\.0+)?Z?)?$/.test(iso)) return undefined;
  return parseValue(iso, type, timeZone);
}

function parseBase64(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}

function parseText(cell: Example, column: TextColumn): Value | undefined {
  const { type } = column;
  if (type.kind === 'binary') return parseBase64(cell.text);
  if (cell.text.trim() === '') return null;
  if (isNumeric(type)) return parseNumber(cell, column);
  if (type.kind === 'null') return undefined;
  if (type.kind !== 'boolean') return parseTime(cell, column);
  if (column.isInferred && !/^\s*(?:true|false)\s*$/i.test(cell.text)) return undefined;
  return parseValue(cell.text, type, column.timeZone);
}

/** The slow path, for any cell that the scanners decline. It gives null for a blank cell alone. */
export function parseCell(cell: Example, column: TextColumn): Value {
  const value = parseText(cell, column);
  if (value === undefined) throw misfit(cell, column);
  return value;
}
