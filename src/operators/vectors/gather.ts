import { tightLoop } from '../kernels/tight-loop.js';
import { copyInto, heap, type Allocator } from '../memory/allocator.js';
import { gather4, gatherFixed } from './copy-loops.js';
import { allValid, gatherValidity } from './validity.js';
import { vectorFromValues } from './values.js';
import {
  denseBatch,
  dictionaryVector,
  fixedVector,
  storageOf,
  structVector,
  type Batch,
  type Vector,
} from './vector.js';

function gatherWith(vector: Vector, rows: Int32Array, validity: Uint8Array | null, memory: Allocator): Vector {
  switch (vector.layout) {
    case 'fixed': {
      const { array, width } = storageOf(vector.type)!;
      const values = memory.array(array, rows.length * width);
      gatherFixed(vector.values, width, rows, values, 0);
      return fixedVector(vector.type, rows.length, validity, values);
    }
    case 'struct': {
      const children = vector.children.map((child) => gatherPresent(child, rows, memory));
      return structVector(vector.type, rows.length, validity, children);
    }
    default: {
      const codes = memory.array(Int32Array, rows.length);
      if (vector.layout === 'dictionary') gather4(vector.codes, rows, codes, 0);
      else copyInto(codes, rows, 0);
      return dictionaryVector(validity, codes, vector.layout === 'dictionary' ? vector.entries : vector);
    }
  }
}

/** As `gather`, for rows that are known not to be negative. */
export function gatherPresent(vector: Vector, rows: Int32Array, memory: Allocator): Vector {
  return gatherWith(vector, rows, gatherValidity(vector.validity, rows, memory), memory);
}

const findAbsent = tightLoop<[rows: Int32Array]>('rows', 'if (rows[i] < 0) return -1;');

/** Whether no row is negative. */
export function allPresent(rows: Int32Array): boolean {
  return findAbsent(rows.length, rows) === 0;
}

const clampRows = tightLoop<[rows: Int32Array, clamped: Int32Array, present: Uint8Array]>(
  'rows clamped present',
  'const row = rows[i], sign = row >> 31; clamped[i] = row & ~sign; present[i >> 3] ^= sign & (1 << (i & 7));',
);

/** As `gather`, for several columns of one length. */
export function gatherColumns(columns: readonly Vector[], rows: Int32Array, memory: Allocator): Vector[] {
  if (allPresent(rows)) return columns.map((column) => gatherPresent(column, rows, memory));
  const clamped = memory.array(Int32Array, rows.length);
  const present = allValid(rows.length, memory);
  clampRows(rows.length, rows, clamped, present);
  return columns.map((column) => {
    const source = column.length > 0 ? column : vectorFromValues(column.type, [null], heap);
    const validity = gatherValidity(source.validity, clamped, memory);
    if (validity) for (let byte = 0; byte < validity.length; byte++) validity[byte] &= present[byte];
    return gatherWith(source, clamped, validity ?? present, memory);
  });
}

/** The given rows, in the given order; a negative row gives null. Strings and lists still refer to `vector`'s memory. */
export function gather(vector: Vector, rows: Int32Array, memory: Allocator): Vector {
  return gatherColumns([vector], rows, memory)[0];
}

export function densify(batch: Batch, memory: Allocator): Batch {
  const { selection } = batch;
  if (selection === null) return batch;
  return denseBatch(
    batch.length,
    batch.columns.map((column) => gatherPresent(column, selection, memory)),
  );
}
