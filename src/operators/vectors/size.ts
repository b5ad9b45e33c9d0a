import { cachedEntries, storageOf, type Batch, type Vector } from './vector.js';

function rangeBytes(vector: Vector, start: number, end: number): number {
  const rows = end - start;
  switch (vector.layout) {
    case 'fixed':
      return rows * storageOf(vector.type)!.width * vector.values.BYTES_PER_ELEMENT;
    case 'bytes':
      return rows * 4 + vector.offsets[end] - vector.offsets[start];
    case 'list':
      return rows * 4 + rangeBytes(vector.child, vector.offsets[start], vector.offsets[end]);
    case 'struct':
      return vector.children.reduce((total, child) => total + rangeBytes(child, start, end), 0);
    case 'dictionary': {
      if (cachedEntries(vector)) return rows * 4;
      const used = Math.min(1, rows / Math.max(1, vector.entries.length));
      return rows * 4 + Math.ceil(vectorBytes(vector.entries) * used);
    }
  }
}

/** About the memory that a copy of the vector would take. */
export function vectorBytes(vector: Vector): number {
  return rangeBytes(vector, 0, vector.length);
}

/** About the memory that a copy of the rows that count would take. */
export function batchBytes({ columns, length }: Batch): number {
  if (length === 0) return 0;
  return Math.ceil(columns.reduce((total, column) => total + (vectorBytes(column) * length) / column.length, 0));
}
