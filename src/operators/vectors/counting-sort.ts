import { zeroed, type Allocator } from '../memory/allocator.js';

export interface KeyOrder {
  /** Where each key's rows start in the order, and where the last one's end. */
  readonly starts: Int32Array;
  /** Null where the rows are in order already. */
  readonly order: Int32Array | null;
}

function countKeys(keys: Int32Array, counts: Int32Array): boolean {
  let falls = 0;
  for (let row = 0, previous = 0; row < keys.length; row++) {
    const key = keys[row];
    counts[key + 1]++;
    falls |= key - previous;
    previous = key;
  }
  return falls >= 0;
}

function place(keys: Int32Array, next: Int32Array, order: Int32Array): void {
  for (let row = 0; row < keys.length; row++) order[next[keys[row]]++] = row;
}

/** A stable order of rows by their keys, which run from 0 up to `keyCount`. */
export function orderByKey(keys: Int32Array, keyCount: number, memory: Allocator): KeyOrder {
  const starts = zeroed(memory, Int32Array, keyCount + 1);
  const inOrder = countKeys(keys, starts);
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  if (inOrder) return { starts, order: null };
  const order = memory.array(Int32Array, keys.length);
  place(keys, starts, order);
  // Placing moved each start on to the next key's.
  starts.copyWithin(1, 0, keyCount)[0] = 0;
  return { starts, order };
}
