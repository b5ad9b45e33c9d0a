/* Reads the Schema table of Arrow's Schema.fbs. The numbers given to a FlatTable are the positions of its fields there. */

import { PlanframeError } from '../../../planner/errors.js';
import { COLUMNS, NESTING, checkLimit } from '../binary/limits.js';
import { TypeId, expect, type ArrowField, type ArrowType } from './data.js';
import type { FlatTable } from './flatbuffer.js';

const MILLISECONDS = 1;

function intType(table: FlatTable | undefined): ArrowType {
  if (!table) return { typeId: TypeId.Int, bitWidth: 32, isSigned: true };
  const bitWidth = table.integer(0, 4);
  expect([8, 16, 32, 64].includes(bitWidth), `it has an integer of ${bitWidth} bits`);
  return { typeId: TypeId.Int, bitWidth, isSigned: table.integer(1, 1) !== 0 };
}

function choice(table: FlatTable, count: number, fallback: number): number {
  const chosen = table.integer(0, 2, fallback);
  expect(chosen >= 0 && chosen < count, 'a type has an unknown unit');
  return chosen;
}

function size(table: FlatTable): number {
  const value = table.integer(0, 4);
  expect(value >= 0, 'a type has a negative size');
  return value;
}

function parameters(typeId: number, table: FlatTable): Partial<ArrowType> {
  switch (typeId) {
    case TypeId.Int:
      return intType(table);
    case TypeId.Float:
      return { precision: choice(table, 3, 0) };
    case TypeId.Decimal:
      return { precision: table.integer(0, 4), scale: table.integer(1, 4), bitWidth: table.integer(2, 4, 128) };
    case TypeId.Date:
      return { unit: choice(table, 2, MILLISECONDS) };
    case TypeId.Time:
      return { unit: choice(table, 4, MILLISECONDS), bitWidth: table.integer(1, 4, 32) };
    case TypeId.Timestamp:
      return { unit: choice(table, 4, 0), timezone: table.text(1) };
    case TypeId.Duration:
      return { unit: choice(table, 4, MILLISECONDS) };
    case TypeId.FixedSizeBinary:
      return { byteWidth: size(table) };
    case TypeId.FixedSizeList:
      return { listSize: size(table) };
    default:
      return {};
  }
}

export function readSchema(schema: FlatTable | undefined): ArrowField[] {
  expect(schema !== undefined, 'it has no schema');
  if (schema.integer(0, 2) !== 0) throw new PlanframeError('UNSUPPORTED_FEATURE', 'big-endian data is not supported');
  let count = 0;
  const readField = (field: FlatTable, depth: number): ArrowField => {
    checkLimit(++count, COLUMNS);
    checkLimit(depth, NESTING);
    const name = field.text(0);
    const typeId = field.integer(2, 1);
    const details = field.table(3);
    expect(typeId > 0 && details !== undefined, `column '${name}' has no type`);
    const children = field.tables(5).map((child) => readField(child, depth + 1));
    const type = { typeId, children, ...parameters(typeId, details) };
    const encoding = field.table(4);
    if (!encoding) return { name, type };
    const indices = intType(encoding.table(1));
    return { name, type: { typeId: TypeId.Dictionary, id: encoding.integer(0, 8), indices, dictionary: type } };
  };
  return schema.tables(1).map((field) => readField(field, 1));
}
