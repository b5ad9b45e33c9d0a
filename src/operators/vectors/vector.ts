import type { DataType } from '../../planner/types.js';
import type { ArrayClass, NumberArray } from '../memory/allocator.js';

interface VectorBase {
  readonly type: DataType;
  readonly length: number;
  /** A bit a row, lowest bit first, set where the row has a value. Null where no row is null. */
  readonly validity: Uint8Array | null;
}

/** `storageOf` says how each type is held. What a null row holds is arbitrary. */
export interface FixedVector extends VectorBase {
  readonly layout: 'fixed';
  readonly values: NumberArray;
}

/** Strings, as UTF-8, and binary. Offsets never fall, null rows included, and need not start at 0. */
export interface BytesVector extends VectorBase {
  readonly layout: 'bytes';
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
  /** Set on the dictionary of a cached column. Its entries are distinct and outlast the query, so codes can stand for them. */
  readonly cacheId?: number;
}

/** Lists and maps, with offsets as in `BytesVector`. The child has the type's `elementType`. */
export interface ListVector extends VectorBase {
  readonly layout: 'list';
  readonly offsets: Int32Array;
  readonly child: Vector;
}

/** A null row's fields are arbitrary, though well formed. */
export interface StructVector extends VectorBase {
  readonly layout: 'struct';
  readonly children: readonly Vector[];
}

/**
 * Rows that refer to entries. Entries may repeat or go unused, so this also gathers strings and lists without copying.
 * No row refers to a null entry, and a null row's code is arbitrary. Work done for each entry is remembered by the
 * identity of `entries`: pass the same object for as long as its contents are the same.
 */
export interface DictionaryVector extends VectorBase {
  readonly layout: 'dictionary';
  readonly codes: Int32Array;
  readonly entries: BytesVector | ListVector;
}

/** One column in Arrow's layout, as plain data. Booleans alone differ: they take a byte each. */
export type Vector = FixedVector | BytesVector | ListVector | StructVector | DictionaryVector;

/** A batch from an iterator is valid until the next is asked for. To keep its rows, copy them. */
export interface Batch {
  /** The rows that count: the selection's length, where there is one. */
  readonly length: number;
  readonly columns: readonly Vector[];
  /** The positions of the rows that count, ascending. Null where all do: the batch is then dense. */
  readonly selection: Int32Array | null;
}

export interface Storage {
  readonly array: ArrayClass<NumberArray>;
  /** Array elements a row. Wide types are little-endian 32-bit words. */
  readonly width: number;
}

/** How a fixed-width type is held; undefined for other types. A `null` column has a validity of all zeros. */
export function storageOf(type: DataType): Storage | undefined {
  switch (type.kind) {
    case 'null':
    case 'boolean':
      return { array: Uint8Array, width: 1 };
    case 'int8':
      return { array: Int8Array, width: 1 };
    case 'int16':
      return { array: Int16Array, width: 1 };
    case 'int32':
    case 'date':
      return { array: Int32Array, width: 1 };
    case 'float32':
      return { array: Float32Array, width: 1 };
    case 'float64':
      return { array: Float64Array, width: 1 };
    case 'int64':
    case 'timestamp':
    case 'timestamp_ntz':
      return { array: Int32Array, width: 2 };
    case 'decimal':
      return { array: Int32Array, width: 4 };
    default:
      return undefined;
  }
}

// Every vector is made by one of these, so that each layout has one hidden class.

export function fixedVector(
  type: DataType,
  length: number,
  validity: Uint8Array | null,
  values: NumberArray,
): FixedVector {
  return { layout: 'fixed', type, length, validity, values };
}

export function bytesVector(
  type: DataType,
  validity: Uint8Array | null,
  offsets: Int32Array,
  bytes: Uint8Array,
): BytesVector {
  return { layout: 'bytes', type, length: offsets.length - 1, validity, offsets, bytes };
}

export function listVector(
  type: DataType,
  validity: Uint8Array | null,
  offsets: Int32Array,
  child: Vector,
): ListVector {
  return { layout: 'list', type, length: offsets.length - 1, validity, offsets, child };
}

export function structVector(
  type: DataType,
  length: number,
  validity: Uint8Array | null,
  children: readonly Vector[],
): StructVector {
  return { layout: 'struct', type, length, validity, children };
}

export function dictionaryVector(
  validity: Uint8Array | null,
  codes: Int32Array,
  entries: BytesVector | ListVector,
): DictionaryVector {
  return { layout: 'dictionary', type: entries.type, length: codes.length, validity, codes, entries };
}

/** The dictionary of a cached column, if the vector refers to one. */
export function cachedEntries(vector: Vector): BytesVector | undefined {
  const entries = vector.layout === 'dictionary' ? vector.entries : undefined;
  return entries?.layout === 'bytes' && entries.cacheId !== undefined ? entries : undefined;
}

export function denseBatch(length: number, columns: readonly Vector[]): Batch {
  return { length, columns, selection: null };
}

export function isValid(validity: Uint8Array | null, row: number): boolean {
  return validity === null || (validity[row >>> 3] & (1 << (row & 7))) !== 0;
}
