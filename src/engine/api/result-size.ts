import { getHeapStatistics } from 'node:v8';
import type { Batch, Vector } from '../../operators/vectors/vector.js';
import { PlanframeError } from '../../planner/errors.js';

// What V8 spends on a 64-bit machine, in bytes.
const SLOT = 8;
const OBJECT = 24;
const ARRAY = 48;
const STRING = 24;
const BOXED: Readonly<Record<string, number>> = {
  float32: 16,
  float64: 16,
  decimal: 40,
  timestamp: 112,
  timestamp_ntz: 112,
};
const BYTE_ARRAY = 200;

/** The young generation counts towards the heap's limit, but cannot hold a result. */
const YOUNG_GENERATION = 48 * 2 ** 20;
const USABLE_SHARE = 0.8;
const ALWAYS_FITS = 2 ** 20;

/** The heap that one value takes on average, beyond the slot that points to it. */
function valueBytes(vector: Vector): number {
  if (vector.length === 0) return 0;
  switch (vector.layout) {
    case 'fixed':
      return BOXED[vector.type.kind] ?? 0;
    case 'struct':
      return objectBytes(vector.children);
    case 'dictionary': {
      // Rows share an entry's string, but each gets its own list or bytes.
      const shared = vector.type.kind === 'string' ? Math.min(1, vector.entries.length / vector.length) : 1;
      return shared * valueBytes(vector.entries);
    }
    default: {
      const items = (vector.offsets[vector.length] - vector.offsets[0]) / vector.length;
      if (vector.layout === 'list') return ARRAY + items * (SLOT + valueBytes(vector.child));
      return vector.type.kind === 'string' ? STRING + items : BYTE_ARRAY;
    }
  }
}

function objectBytes(columns: readonly Vector[]): number {
  return columns.reduce((bytes, column) => bytes + SLOT + valueBytes(column), OBJECT);
}

/** Fails before any row is made, since running out of heap ends the process. */
export function checkRowsFit(batches: readonly Batch[], rows: number): void {
  const needed = batches.reduce((bytes, batch) => bytes + batch.length * (SLOT + objectBytes(batch.columns)), 0);
  if (needed < ALWAYS_FITS) return;
  const heap = getHeapStatistics();
  const free = Math.max(0, (heap.heap_size_limit - YOUNG_GENERATION - heap.used_heap_size) * USABLE_SHARE);
  if (needed <= free) return;
  const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;
  throw new PlanframeError(
    'RESULT_TOO_LARGE',
    `collect() would make ${rows} rows, about ${mebibytes(needed)} of objects, but the JavaScript heap has room for ` +
      `${mebibytes(free)}. Use stream() to take the rows one by one, or toArrow() to keep them as columns.`,
  );
}
