import type { Block } from '../../operators/exchange/blocks.js';
import type { NodeMetrics } from '../../planner/history.js';

/** An Exchange has at least this many buckets, so that a partition of any size can be worked on in small runs. */
export const LEAST_BUCKETS = 512;
const MOST_RUN_BYTES = 3 * 2 ** 20;

/** An operator that holds its input gets this much of a partition at a time, so that its tables stay in the cache. */
export function runBytes(limitBytes: number): number {
  return Math.min(MOST_RUN_BYTES, limitBytes / 32);
}

/** Of rows that are partitioned by their keys. */
export function bucketsPerPartitionOf(partitions: number): number {
  return partitions === 1 ? 1 : Math.ceil(LEAST_BUCKETS / partitions);
}

/** The output of a stage. */
export interface Stored {
  readonly blocks: readonly Block[];
  readonly partitions: number;
  readonly bucketsPerPartition: number;
  /** The user asked for this many partitions, so they are not merged. */
  readonly fixed: boolean;
}

/** All the rows of `blocks`, as one bucket. */
export function onePartition(bucketed: readonly Block[]): Stored {
  const blocks = bucketed.map((block) => (block.starts ? { ...block, starts: null } : block));
  return { blocks, partitions: 1, bucketsPerPartition: 1, fixed: false };
}

export function total(blocks: readonly Block[], measure: 'rows' | 'bytes'): number {
  return blocks.reduce((sum, block) => sum + block[measure], 0);
}

/** The rows or bytes in each run of `step` buckets. A block's rows count as equal in size. */
export function sizesOf(
  { blocks, partitions, bucketsPerPartition }: Stored,
  measure: 'rows' | 'bytes',
  step: number,
): number[] {
  const sizes = new Array<number>((partitions * bucketsPerPartition) / step).fill(0);
  for (const { starts, rows, bytes } of blocks) {
    // Rows without columns are still work.
    const weight = measure === 'rows' ? 1 : Math.max(1, bytes / rows);
    for (let at = 0; at < sizes.length; at++)
      sizes[at] += weight * (starts ? starts[(at + 1) * step] - starts[at * step] : rows);
  }
  return sizes;
}

export function storedMetrics(stored: Stored, ms: number): NodeMetrics {
  const { blocks, bucketsPerPartition } = stored;
  const spilled = blocks.filter((block) => block.spilled);
  return {
    rows: total(blocks, 'rows'),
    ms,
    bytes: total(blocks, 'bytes'),
    ...(spilled.length > 0 && { spilledBytes: total(spilled, 'bytes') }),
    partitionRows: sizesOf(stored, 'rows', bucketsPerPartition),
    partitionBytes: sizesOf(stored, 'bytes', bucketsPerPartition).map(Math.round),
  };
}
