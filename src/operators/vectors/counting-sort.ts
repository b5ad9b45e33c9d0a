import { tightLoop } from '../kernels/tight-loop.js';
import { zeroed, type Allocator } from '../memory/allocator.js';
import { prefetch } from './copy-loops.js';

export interface KeyOrder {
  /** Where each key's rows start in the order, and where the last one's end. */
  readonly starts: Int32Array;
  /** Null where the rows are in order already. */
  readonly order: Int32Array | null;
}

const countKeys = tightLoop<[keys: Int32Array, counts: Int32Array]>('keys counts', 'counts[keys[i] + 1]++;');
const place = tightLoop<[keys: Int32Array, next: Int32Array, order: Int32Array]>(
  'keys next order',
  'order[next[keys[i]]++] = i;',
);
/** Notes where each key's run ends, and gives 1 as soon as the keys fall. */
const markRuns = tightLoop<[keys: Int32Array, ends: Int32Array]>(
  'keys ends',
  'const key = keys[i], next = keys[i + 1]; if (next !== key) { if (next < key) return 1; ends[key + 1] = i + 1; }',
);

/** A stable order of rows by their keys, which run from 0 up to `keyCount`. */
export function orderByKey(keys: Int32Array, keyCount: number, memory: Allocator): KeyOrder {
  const starts = zeroed(memory, Int32Array, keyCount + 1);
  if (markRuns(keys.length - 1, keys, starts) === 0) {
    if (keys.length > 0) starts[keys[keys.length - 1] + 1] = keys.length;
    for (let key = 0; key < keyCount; key++) starts[key + 1] ||= starts[key];
    return { starts, order: null };
  }
  countKeys(keys.length, keys, starts.fill(0));
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  const order = memory.array(Int32Array, keys.length);
  prefetch(order, keys.length);
  place(keys.length, keys, starts, order);
  // Placing moved each start on to the next key's.
  starts.copyWithin(1, 0, keyCount)[0] = 0;
  return { starts, order };
}
