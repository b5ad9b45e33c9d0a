import type { Arena } from '../memory/arena.js';
import type { Batch, Vector } from '../vectors/vector.js';

/**
 * Sorted rows that are evaluated together: many small partitions, or a stretch of a large one. The last partition may go
 * on in the next chunk.
 */
export interface Chunk {
  readonly batch: Batch;
  /**
   * The first row without a result yet. Where it is above 0, the first partition goes on from the last chunk, and the
   * rows before this one are those that were kept of it.
   */
  readonly from: number;
  /** The first row of each partition, and then the length. */
  readonly partitions: Int32Array;
  /** The same for the runs of rows that tie in the window's order. */
  peers(): Int32Array;
  /** Lasts until the chunk's results have been used. */
  readonly memory: Arena;
}

/** What a window function makes of one chunk. */
export interface Evaluation {
  /** The results of the rows before this one do not depend on rows yet to come. */
  readonly settled: number;
  /** The earliest row that is needed to go on from `row`, which is past `from` and in the last partition. */
  neededFor(row: number): number;
  /** The results from the chunk's `from` up to `to`, where the next chunk goes on. It is called once at most. */
  results(to: number): Vector;
}

/** Sees every chunk in turn, and keeps what it must know of a partition that spans several. */
export type WindowEvaluator = (chunk: Chunk) => Evaluation;
