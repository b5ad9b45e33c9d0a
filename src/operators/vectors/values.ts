import type { DataType } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import { asBuffer, zeroed, type Allocator } from '../memory/allocator.js';
import { readDecimal, readInt64 } from './exact.js';
import { TextReader } from './text.js';
import { bitmapBytes } from './validity.js';
import {
  dictionaryVector,
  fixedVector,
  isValid,
  storageOf,
  structVector,
  type FixedVector,
  type Vector,
} from './vector.js';
import { ColumnWriter } from './writer.js';

function readFixed({ type, values }: FixedVector, row: number): Value {
  switch (type.kind) {
    case 'null':
      return null;
    case 'boolean':
      return values[row] !== 0;
    case 'int64':
    case 'timestamp':
    case 'timestamp_ntz':
      return readInt64(values, row);
    case 'decimal':
      return readDecimal(values, row);
    default:
      return values[row];
  }
}

/** One value, which shares no memory with the vector. */
export function readValue(vector: Vector, row: number): Value {
  if (!isValid(vector.validity, row)) return null;
  switch (vector.layout) {
    case 'fixed':
      return readFixed(vector, row);
    case 'bytes': {
      const { bytes, offsets } = vector;
      if (vector.type.kind === 'string') return asBuffer(bytes).toString('utf8', offsets[row], offsets[row + 1]);
      return new Uint8Array(bytes.subarray(offsets[row], offsets[row + 1]));
    }
    case 'list': {
      const elements: Value[] = [];
      for (let at = vector.offsets[row]; at < vector.offsets[row + 1]; at++) elements.push(readValue(vector.child, at));
      return elements;
    }
    case 'struct':
      return vector.children.map((child) => readValue(child, row));
    case 'dictionary':
      return readValue(vector.entries, vector.codes[row]);
  }
}

function readerOf(vector: Vector): (row: number) => Value {
  if (vector.type.kind === 'string' && vector.layout === 'bytes') {
    const text = new TextReader(vector);
    return (row) => text.at(row);
  }
  if (vector.type.kind === 'string' && vector.layout === 'dictionary' && vector.entries.length <= vector.length) {
    const entries = readValues(vector.entries);
    return (row) => entries[vector.codes[row]];
  }
  return (row) => readValue(vector, row);
}

export function readValues(vector: Vector): Value[] {
  const read = readerOf(vector);
  const values: Value[] = [];
  for (let row = 0; row < vector.length; row++) values.push(isValid(vector.validity, row) ? read(row) : null);
  return values;
}

export function vectorFromValues(type: DataType, values: readonly Value[], memory: Allocator): Vector {
  const writer = new ColumnWriter(type, values.length, memory);
  for (let row = 0; row < values.length; row++) writer.write(row, values[row]);
  return writer.finish(values.length);
}

export function constantVector(type: DataType, value: Value, length: number, memory: Allocator): Vector {
  const validity = value === null ? zeroed(memory, Uint8Array, bitmapBytes(length)) : null;
  if (type.kind === 'struct') {
    const parts = value as readonly Value[] | null;
    const children = type.fields.map((field, index) =>
      constantVector(field.type, parts && parts[index], length, memory),
    );
    return structVector(type, length, validity, children);
  }
  const one = vectorFromValues(type, [value], memory);
  if (one.layout === 'bytes' || one.layout === 'list') {
    return dictionaryVector(validity, zeroed(memory, Int32Array, length), one);
  }
  const { array, width } = storageOf(type)!;
  const values = memory.array(array, length * width);
  if (length > 0) values.set((one as FixedVector).values);
  for (let filled = width; filled < values.length; filled *= 2) values.copyWithin(filled, 0, filled);
  return fixedVector(type, length, validity, values);
}
