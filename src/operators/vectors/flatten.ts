import { copyInto, copyOf, heap, type Allocator } from '../memory/allocator.js';
import { gather4, gatherFixed, gatherRanges } from './copy-loops.js';
import { elementRows, gatherOffsets, shiftOffsets } from './offsets.js';
import { sliceVector } from './slice.js';
import { bitmapBytes, gatherValidity } from './validity.js';
import {
  bytesVector,
  fixedVector,
  listVector,
  storageOf,
  structVector,
  type BytesVector,
  type ListVector,
  type Vector,
} from './vector.js';

function copyRanges(
  source: BytesVector | ListVector,
  rows: Int32Array,
  validity: Uint8Array | null,
  memory: Allocator,
): Vector {
  const offsets = memory.array(Int32Array, rows.length + 1);
  offsets[0] = 0;
  const end = gatherOffsets(source.offsets, rows, validity, offsets, 0);
  if (source.layout === 'list') {
    const elements = elementRows(source.offsets, rows, offsets, 0, heap);
    return listVector(source.type, validity, offsets, copyRows(source.child, elements, memory));
  }
  const bytes = memory.array(Uint8Array, end);
  gatherRanges(source.bytes, source.offsets, rows, bytes, offsets, 0);
  return bytesVector(source.type, validity, offsets, bytes);
}

/** As `flatten`, of the given rows in the given order. */
export function copyRows(vector: Vector, rows: Int32Array, memory: Allocator): Vector {
  const validity = gatherValidity(vector.validity, rows, memory);
  switch (vector.layout) {
    case 'fixed': {
      const { array, width } = storageOf(vector.type)!;
      const values = memory.array(array, rows.length * width);
      gatherFixed(vector.values, width, rows, values, 0);
      return fixedVector(vector.type, rows.length, validity, values);
    }
    case 'struct': {
      const children = vector.children.map((child) => copyRows(child, rows, memory));
      return structVector(vector.type, rows.length, validity, children);
    }
    case 'dictionary': {
      const codes = new Int32Array(rows.length);
      gather4(vector.codes, rows, codes, 0);
      return copyRanges(vector.entries, codes, validity, memory);
    }
    default:
      return copyRanges(vector, rows, validity, memory);
  }
}

/** A compact copy: no dictionary at any depth, and offsets from 0. */
export function flatten(vector: Vector, memory: Allocator): Vector {
  const { type, length } = vector;
  const validity = vector.validity && copyOf(vector.validity.subarray(0, bitmapBytes(length)), memory);
  switch (vector.layout) {
    case 'fixed': {
      const { array, width } = storageOf(type)!;
      const values = memory.array(array, length * width);
      copyInto(values, vector.values.subarray(0, values.length), 0);
      return fixedVector(type, length, validity, values);
    }
    case 'struct': {
      const children = vector.children.map((child) => flatten(child, memory));
      return structVector(type, length, validity, children);
    }
    case 'dictionary':
      return copyRanges(vector.entries, vector.codes, validity, memory);
    default: {
      const [start, end] = [vector.offsets[0], vector.offsets[length]];
      const offsets = memory.array(Int32Array, length + 1);
      offsets[0] = 0;
      shiftOffsets(vector.offsets, offsets, 0);
      return vector.layout === 'bytes'
        ? bytesVector(type, validity, offsets, copyOf(vector.bytes.subarray(start, end), memory))
        : listVector(type, validity, offsets, flatten(sliceVector(vector.child, start, end, heap), memory));
    }
  }
}
