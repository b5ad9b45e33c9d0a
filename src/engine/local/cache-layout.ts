import type { Route } from '../../operators/exchange/route.js';
import { SKEW_FACTOR } from '../../planner/adaptive.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import type { CacheLayout } from '../../planner/source.js';
import { distributionOf } from '../../planner/strategy/distribution.js';
import { expandReuse } from '../../planner/strategy/reuse-exchanges.js';
import { LEAST_BUCKETS, bucketsPerPartitionOf, runBytes } from './stored.js';

/**
 * The partitioning that a cache of `fill` keeps. Keys must be columns: an expression may depend on the time zone, and
 * sessions with different ones share a cache.
 */
export function layoutOf(fill: PhysicalPlan): CacheLayout | undefined {
  const distribution = distributionOf(expandReuse(fill));
  if (distribution.kind === 'single') return { keys: [], partitions: 1 };
  if (distribution.kind !== 'hash') return undefined;
  const keys = distribution.keys.map((forms) => forms.filter((form) => form.kind === 'column'));
  return keys.every((columns) => columns.length > 0) ? { keys, partitions: distribution.partitions } : undefined;
}

/** Orders each block by the buckets that an Exchange would give its rows, so that the two can be read side by side. */
export function routeOf(layout: CacheLayout | undefined): Route | null {
  if (!layout || layout.partitions === 1) return null;
  const { keys, partitions } = layout;
  return {
    kind: 'hash',
    keys: keys.map(([column]) => column),
    buckets: partitions * bucketsPerPartitionOf(partitions),
  };
}

/**
 * Whether operators can work on buckets of these sizes. None is ever split, so one that is too large for a run, and
 * much larger than a new Exchange would make it, would break the memory limit.
 */
export function areWorkable(bucketBytes: readonly number[], limitBytes: number): boolean {
  const all = bucketBytes.reduce((sum, bytes) => sum + bytes, 0);
  const most = Math.max(runBytes(limitBytes), (SKEW_FACTOR * all) / LEAST_BUCKETS);
  return bucketBytes.every((bytes) => bytes <= most);
}
