import type { Allocator, ArrayClass, NumberArray } from './allocator.js';
import { Arena } from './arena.js';
import { createBudget } from './pool.js';

// A few working arrays last as long as their thread. They are in the pool so that WebAssembly loops can reach them.

const CALLING_THREAD = -1;
let arena = new Arena(CALLING_THREAD, createBudget(Infinity));

/** A worker's arrays are held under a number that its session releases when it closes. */
export function holdThreadMemoryAs(holder: number): void {
  arena = new Arena(holder, createBudget(Infinity));
}

export function threadMemory(): Allocator {
  return arena;
}

/** Gives one array, which is made when first wanted. */
export function threadArray<T extends NumberArray>(type: ArrayClass<T>, length: number): () => T {
  let array: T | undefined;
  return () => (array ??= arena.array(type, length));
}
