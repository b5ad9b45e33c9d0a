/* This module loads apache-arrow, which is slow to load: import it with `import()`. */

import * as arrow from 'apache-arrow';
import type { DataType, Field } from '../../../planner/types.js';
import { heap, zeroed, type Allocator, type NumberArray } from '../../memory/allocator.js';
import { flatten } from '../../vectors/flatten.js';
import { bitmapBytes } from '../../vectors/validity.js';
import { vectorFromValues } from '../../vectors/values.js';
import { denseBatch, storageOf, type Batch, type Vector } from '../../vectors/vector.js';

function arrowField({ name, type }: Field, nullable = true): arrow.Field {
  return new arrow.Field(name, arrowType(type), nullable);
}

function arrowType(type: DataType): arrow.DataType {
  switch (type.kind) {
    case 'null':
      return new arrow.Null();
    case 'boolean':
      return new arrow.Bool();
    case 'int8':
      return new arrow.Int8();
    case 'int16':
      return new arrow.Int16();
    case 'int32':
      return new arrow.Int32();
    case 'int64':
      return new arrow.Int64();
    case 'float32':
      return new arrow.Float32();
    case 'float64':
      return new arrow.Float64();
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'string':
      return new arrow.Utf8();
    case 'binary':
      return new arrow.Binary();
    case 'date':
      return new arrow.DateDay();
    case 'timestamp':
      return new arrow.TimestampMicrosecond('UTC');
    case 'timestamp_ntz':
      return new arrow.TimestampMicrosecond();
    case 'list':
      return new arrow.List(arrowField({ name: 'item', type: type.element }));
    case 'struct':
      return new arrow.Struct(type.fields.map((field) => arrowField(field)));
    case 'map': {
      const key = arrowField({ name: 'key', type: type.key }, false);
      const entry = new arrow.Struct([key, arrowField({ name: 'value', type: type.value })]);
      return new arrow.Map_(new arrow.Field('entries', entry, false));
    }
  }
}

function packedBits(values: NumberArray, length: number, memory: Allocator): Uint8Array {
  const bits = zeroed(memory, Uint8Array, bitmapBytes(length));
  for (let row = 0; row < length; row++) bits[row >>> 3] |= values[row] << (row & 7);
  return bits;
}

// Arrow writes a dictionary once for as long as its batches have the same object.
const dictionaries = new WeakMap<Vector, arrow.Vector>();

/** Wraps a vector's own buffers. Only dictionaries, booleans and lists cut from a longer child are copied. */
function arrowData(vector: Vector, type: arrow.DataType, memory: Allocator): arrow.Data {
  const { length } = vector;
  // Without a bitmap of zeros, Arrow loses a null column's null count when it slices a list.
  const validity = vector.type.kind === 'null' ? zeroed(memory, Uint8Array, bitmapBytes(length)) : vector.validity;
  const wrap = (offsets?: Int32Array, values?: ArrayBufferView, children?: arrow.Data[]): arrow.Data => {
    // A null count of -1 has Arrow count them when asked.
    const buffers = [offsets, values, validity ?? new Uint8Array(0)] as Partial<arrow.Data['buffers']>;
    return new arrow.Data(type, 0, length, validity ? -1 : 0, buffers, children);
  };
  switch (vector.layout) {
    case 'dictionary': {
      if (!arrow.DataType.isDictionary(type)) return arrowData(flatten(vector, memory), type, memory);
      let entries = dictionaries.get(vector.entries);
      if (!entries)
        dictionaries.set(
          vector.entries,
          (entries = new arrow.Vector([arrowData(vector.entries, type.dictionary, memory)])),
        );
      return Object.assign(wrap(undefined, vector.codes), { dictionary: entries });
    }
    case 'bytes':
      return wrap(vector.offsets, vector.bytes);
    case 'list':
      if (vector.offsets[0] > 0) return arrowData(flatten(vector, memory), type, memory);
      return wrap(vector.offsets, undefined, [arrowData(vector.child, type.children[0].type, memory)]);
    case 'struct': {
      const children = vector.children.map((child, index) => arrowData(child, type.children[index].type, memory));
      return wrap(undefined, undefined, children);
    }
    case 'fixed': {
      if (vector.type.kind === 'null') return wrap();
      if (vector.type.kind === 'boolean') return wrap(undefined, packedBits(vector.values, length, memory));
      const { buffer, byteOffset, BYTES_PER_ELEMENT } = vector.values;
      const bytes = length * storageOf(vector.type)!.width * BYTES_PER_ELEMENT;
      return wrap(undefined, new type.ArrayType(buffer, byteOffset, bytes / type.ArrayType.BYTES_PER_ELEMENT));
    }
  }
}

export function arrowSchema(fields: readonly Field[]): arrow.Schema {
  return new arrow.Schema(fields.map((field) => arrowField(field)));
}

/** A record batch over a dense batch's buffers, with any copies in `memory`. */
export function recordBatch(schema: arrow.Schema, batch: Batch, memory: Allocator): arrow.RecordBatch {
  const children = batch.columns.map((column, index) => arrowData(column, schema.fields[index].type, memory));
  const data = arrow.makeData({ type: new arrow.Struct(schema.fields), length: batch.length, children, nullCount: 0 });
  // The constructor matches fields by name, and so mixes up the types of two columns of one name.
  return Object.assign(new arrow.RecordBatch(schema, data), { schema });
}

function hasOneDictionary(vectors: readonly Vector[]): boolean {
  const [first] = vectors;
  return (
    first?.layout === 'dictionary' &&
    vectors.every((vector) => vector.layout === 'dictionary' && vector.entries === first.entries)
  );
}

export function arrowTable(
  fields: readonly Field[],
  batches: readonly Batch[],
  keepDictionaries: boolean,
): arrow.Table {
  const filled = batches.filter((batch) => batch.length > 0);
  const schema = new arrow.Schema(
    fields.map((field, index) => {
      if (!keepDictionaries || !hasOneDictionary(filled.map((batch) => batch.columns[index]))) return arrowField(field);
      return new arrow.Field(field.name, new arrow.Dictionary(arrowType(field.type), new arrow.Int32()), true);
    }),
  );
  // Arrow's own stand-in for no batches has no children under nested types, and cannot be serialized.
  if (filled.length === 0) {
    const columns = fields.map((field) => vectorFromValues(field.type, [], heap));
    filled.push(denseBatch(0, columns));
  }
  const recordBatches = filled.map((batch) => recordBatch(schema, batch, heap));
  return new arrow.Table(schema, recordBatches);
}
