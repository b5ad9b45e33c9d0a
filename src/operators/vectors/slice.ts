import type { Allocator } from '../memory/allocator.js';
import { sliceValidity } from './validity.js';
import {
  bytesVector,
  denseBatch,
  dictionaryVector,
  fixedVector,
  listVector,
  storageOf,
  structVector,
  type Batch,
  type Vector,
} from './vector.js';

/** A view of some rows. `memory` is used only for a bitmap that does not start on a byte. */
export function sliceVector(vector: Vector, start: number, end: number, memory: Allocator): Vector {
  if (start === 0 && end === vector.length) return vector;
  const validity = sliceValidity(vector.validity, start, end, memory);
  switch (vector.layout) {
    case 'fixed': {
      const { width } = storageOf(vector.type)!;
      return fixedVector(vector.type, end - start, validity, vector.values.subarray(start * width, end * width));
    }
    case 'bytes':
      return bytesVector(vector.type, validity, vector.offsets.subarray(start, end + 1), vector.bytes);
    case 'list':
      return listVector(vector.type, validity, vector.offsets.subarray(start, end + 1), vector.child);
    case 'struct': {
      const children = vector.children.map((child) => sliceVector(child, start, end, memory));
      return structVector(vector.type, end - start, validity, children);
    }
    case 'dictionary':
      return dictionaryVector(validity, vector.codes.subarray(start, end), vector.entries);
  }
}

/** A view of the rows that count from `start` to `end`. */
export function sliceBatch(batch: Batch, start: number, end: number, memory: Allocator): Batch {
  if (start === 0 && end === batch.length) return batch;
  if (batch.selection)
    return { length: end - start, columns: batch.columns, selection: batch.selection.subarray(start, end) };
  return denseBatch(
    end - start,
    batch.columns.map((column) => sliceVector(column, start, end, memory)),
  );
}
