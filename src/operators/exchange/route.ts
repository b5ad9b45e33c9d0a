import { tightLoop } from '../kernels/tight-loop.js';
import type { Attribute, Expr, SortKey } from '../../planner/expression.js';
import { hashRows } from '../hashing/hash.js';
import { createProjection } from '../kernels/projection.js';
import type { Allocator } from '../memory/allocator.js';
import { assignRanges } from '../sort/ranges.js';
import type { TaskContext } from '../task-context.js';
import type { Batch, Vector } from '../vectors/vector.js';

/** How an Exchange picks each row's bucket. A partition is a run of buckets. */
export type Route = { readonly buckets: number } & (
  | { readonly kind: 'hash'; readonly keys: readonly Expr[] }
  | { readonly kind: 'range'; readonly keys: readonly SortKey[]; readonly bounds: readonly Vector[] }
  | { readonly kind: 'roundRobin' }
);

export type Router = (batch: Batch, memory: Allocator) => Int32Array;

const scaleHashes = tightLoop<[hashes: Int32Array, mask: number, scale: number]>(
  'hashes mask# scale#',
  'hashes[i] = Math.floor((((hashes[i] & mask) >>> 1) * scale) / 4294967296);',
);

function toBuckets(hashes: Int32Array, buckets: number, hashMask: number): Int32Array {
  scaleHashes(hashes.length, hashes, hashMask, 2 * buckets);
  return hashes;
}

export function createRouter(route: Route, input: readonly Attribute[], context: TaskContext): Router {
  if (route.kind === 'roundRobin') {
    let next = context.taskIndex;
    return ({ length }, memory) => {
      const buckets = memory.array(Int32Array, length);
      for (let row = 0; row < length; row++) buckets[row] = next = (next + 1) % route.buckets;
      return buckets;
    };
  }
  const keysOf = createProjection(
    route.kind === 'hash' ? route.keys : route.keys.map((key) => key.expr),
    input,
    context,
  );
  return (batch, memory) => {
    const keys = keysOf(batch, memory).columns;
    if (route.kind === 'hash')
      return toBuckets(hashRows(keys, batch.length, memory), route.buckets, context.hashMask ?? -1);
    const buckets = memory.array(Int32Array, batch.length);
    assignRanges(keys, batch.length, route.bounds, route.keys, buckets);
    return buckets;
  };
}
