import type { Groups } from '../hashing/runs.js';
import type { Allocator } from '../memory/allocator.js';
import type { Batch, Vector } from '../vectors/vector.js';

/** The state, for every group, of one aggregate or of several that share a loop. */
export interface Accumulator {
  readonly bytes: number;
  /** `groupCount` is more than any group so far. */
  update(batch: Batch, groups: Groups, groupCount: number): void;
  /** A column for each aggregate: results if `final`, else states. They may refer to the accumulator's memory. */
  output(start: number, end: number, final: boolean, memory: Allocator): Vector[];
  /** Forgets every group, and gives back its memory. */
  reset(): void;
}
