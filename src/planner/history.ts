import type { LogicalPlan } from './logical.js';
import type { PhysicalPlan } from './physical.js';
import type { Settings } from './settings.js';

export interface NodeMetrics {
  /** Rows that the node gave. */
  rows: number;
  /** Time in the node itself, summed over its tasks. */
  ms: number;
  /** Of an Exchange or a BroadcastExchange. */
  bytes?: number;
  spilledBytes?: number;
  /** Of an Exchange, for each of its partitions. */
  partitionRows?: number[];
  partitionBytes?: number[];
}

/** One query as it ran. A scan of a cache that it filled has that plan, as it ran, in its source's `fill`. */
export interface Execution {
  readonly plan: PhysicalPlan;
  /** By node id. A node that never ran has no entry. */
  readonly metrics: ReadonlyMap<number, NodeMetrics>;
}

export type ActionName = 'collect' | 'toArrow' | 'count' | 'show' | 'stream' | 'write' | 'analyze';

/** One finished action, as a session's history keeps it. */
export interface ActionRecord {
  readonly action: ActionName;
  /** The DataFrame's own plan, without what `count` or `show` put on top. */
  readonly subject: LogicalPlan;
  readonly settings: Settings;
  readonly ms: number;
  /** Rows returned, counted or written. */
  readonly rows: number;
  /** Empty on a Spark server. */
  readonly executions: readonly Execution[];
  readonly write?: { readonly path: string; readonly mode: string; readonly files: number; readonly bytes: number };
}
