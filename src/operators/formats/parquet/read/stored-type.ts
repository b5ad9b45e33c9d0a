import { ConvertedTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import * as types from '../../../../planner/types.js';
import type { DataType } from '../../../../planner/types.js';
import { damaged } from '../../binary/failure.js';
import { countAt, numberAt, structAt, type Struct } from './thrift.js';

export type PhysicalType = (typeof ParquetTypes)[number];

/** How a column's values lie in the file, and the type that holds them. */
export interface StoredType {
  readonly physical: PhysicalType;
  /** Bytes a value, once booleans are unpacked. 0 for BYTE_ARRAY. */
  readonly size: number;
  readonly type: DataType;
  /** Set where the stored bits do not simply mean what `type` says. */
  readonly form?: 'unsigned' | 'millis' | 'nanos' | 'half' | 'uuid';
}

type Meaning = Pick<StoredType, 'type' | 'form'>;

const PLAIN: Record<PhysicalType, { size: number; type: DataType }> = {
  BOOLEAN: { size: 1, type: types.BOOLEAN },
  INT32: { size: 4, type: types.INT32 },
  INT64: { size: 8, type: types.INT64 },
  INT96: { size: 12, type: types.TIMESTAMP },
  FLOAT: { size: 4, type: types.FLOAT32 },
  DOUBLE: { size: 8, type: types.FLOAT64 },
  BYTE_ARRAY: { size: 0, type: types.BINARY },
  FIXED_LEN_BYTE_ARRAY: { size: 0, type: types.BINARY },
};

/** The LogicalType union's members that need no parameters, by field id. */
const LOGICAL_NAMES = new Map([
  [1, 'UTF8'],
  [2, 'MAP'],
  [3, 'LIST'],
  [4, 'ENUM'],
  [5, 'DECIMAL'],
  [6, 'DATE'],
  [11, 'NULL'],
  [12, 'JSON'],
  [14, 'UUID'],
  [15, 'FLOAT16'],
]);

/** A schema element's logical type, or else its older converted type, named in the manner of converted types. */
export function annotationOf(element: Struct): string | undefined {
  const logical = structAt(element, 10);
  const member = logical?.findIndex((value) => value !== undefined) ?? -1;
  const details = structAt(logical, member);
  if (member === 10) return `${details?.[2] ? 'INT' : 'UINT'}_${numberAt(details, 1)}`;
  if (member === 7 || member === 8) {
    const unit = structAt(details, 2);
    const name = member === 7 ? 'TIME' : details?.[1] ? 'TIMESTAMP' : 'LOCAL';
    return `${name}_${unit?.[1] ? 'MILLIS' : unit?.[2] ? 'MICROS' : 'NANOS'}`;
  }
  return LOGICAL_NAMES.get(member) ?? ConvertedTypes[numberAt(element, 6) ?? -1];
}

/** A time of day has no type of its own: it becomes microseconds since midnight. */
const MEANINGS: Readonly<Record<string, Meaning | undefined>> = {
  'INT32 INT_8': { type: types.INT8 },
  'INT32 INT_16': { type: types.INT16 },
  'INT32 UINT_8': { type: types.INT16, form: 'unsigned' },
  'INT32 UINT_16': { type: types.INT32, form: 'unsigned' },
  'INT32 UINT_32': { type: types.INT64, form: 'unsigned' },
  'INT32 DATE': { type: types.DATE },
  'INT32 TIME_MILLIS': { type: types.INT64, form: 'millis' },
  'INT64 UINT_64': { type: types.decimalOf(20, 0), form: 'unsigned' },
  'INT64 TIME_NANOS': { type: types.INT64, form: 'nanos' },
  'INT64 TIMESTAMP_MILLIS': { type: types.TIMESTAMP, form: 'millis' },
  'INT64 TIMESTAMP_MICROS': { type: types.TIMESTAMP },
  'INT64 TIMESTAMP_NANOS': { type: types.TIMESTAMP, form: 'nanos' },
  'INT64 LOCAL_MILLIS': { type: types.TIMESTAMP_NTZ, form: 'millis' },
  'INT64 LOCAL_MICROS': { type: types.TIMESTAMP_NTZ },
  'INT64 LOCAL_NANOS': { type: types.TIMESTAMP_NTZ, form: 'nanos' },
  'BYTE_ARRAY UTF8': { type: types.STRING },
  'BYTE_ARRAY ENUM': { type: types.STRING },
  'BYTE_ARRAY JSON': { type: types.STRING },
};

function decimalType(element: Struct): DataType {
  const logical = structAt(structAt(element, 10), 5);
  const precision = numberAt(logical, 2) ?? numberAt(element, 8) ?? 0;
  const scale = numberAt(logical, 1) ?? numberAt(element, 7) ?? 0;
  if (precision < 1 || scale < 0 || scale > precision) throw damaged(`decimal(${precision},${scale}) is not a type`);
  return types.decimalOf(precision, scale);
}

function meaningOf(element: Struct, physical: PhysicalType, size: number): Meaning | undefined {
  const annotation = annotationOf(element);
  if (annotation === 'NULL') return { type: types.NULL };
  if (annotation === 'DECIMAL' && /^INT(32|64)$|ARRAY$/.test(physical)) return { type: decimalType(element) };
  if (physical === 'FIXED_LEN_BYTE_ARRAY') {
    if (annotation === 'FLOAT16' && size === 2) return { type: types.FLOAT32, form: 'half' };
    if (annotation === 'UUID' && size === 16) return { type: types.STRING, form: 'uuid' };
  }
  return MEANINGS[`${physical} ${annotation}`];
}

/** An annotation that is unknown, or does not suit the physical type, is ignored, as the format asks. */
export function storedTypeOf(element: Struct): StoredType {
  const physical = ParquetTypes[countAt(element, 1, "a column's type")];
  if (physical === undefined) throw damaged('a column has an unknown type');
  const size = physical === 'FIXED_LEN_BYTE_ARRAY' ? countAt(element, 2, "a column's width") : PLAIN[physical].size;
  const meaning = meaningOf(element, physical, size);
  return { physical, size, type: meaning?.type ?? PLAIN[physical].type, form: meaning?.form };
}
