import type { Budget } from '../../operators/memory/pool.js';
import type { Workers } from './workers.js';

/** Sizes that tests change, to reach with a few rows what otherwise takes millions. */
export interface Tuning {
  readonly batchRows: number;
  /** 0 makes every key collide. */
  readonly hashMask: number;
  /** A stage with less input than this runs on the calling thread, and a task is given at least this much. */
  readonly inlineBytes: number;
}

/** Larger batches spread each operator's fixed costs further, but those in flight must be small beside the limit. */
export function defaultTuning(memoryLimit: number): Tuning {
  return { batchRows: memoryLimit >= 2 ** 30 ? 65_536 : 16_384, hashMask: -1, inlineBytes: 2 ** 20 };
}

/** What all of a session's queries share. */
export interface Machine {
  readonly workers: Workers;
  readonly budget: Budget;
  readonly tuning: Tuning;
  /** Moves cached rows to disk until `bytes` more would fit in memory. */
  makeRoom(bytes: number): void;
}
