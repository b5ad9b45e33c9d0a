import type { PlanNode } from '../explain/plan-info.js';

export type AdviceCode =
  | 'large-collect'
  | 'repeated-work'
  | 'premature-count'
  | 'unused-cache'
  | 'needless-repartition'
  | 'unordered-aggregate'
  | 'scalar-udf'
  | 'missed-broadcast'
  | 'self-join-for-lag'
  | 'small-files'
  | 'missed-pruning'
  | 'repeated-overwrite'
  | 'too-many-partitions'
  | 'skew'
  | 'cartesian'
  | 'global-window';

/** One finding, as plain data. */
export interface Advice {
  readonly code: AdviceCode;
  /** What is wrong, and what it costs. */
  readonly message: string;
  /** What to write instead, as code. */
  readonly fix: string;
  /** Where it is in its query's plan. */
  readonly node: Pick<PlanNode, 'id' | 'name' | 'detail'>;
  /** The numbers behind it. A name that starts with `estimated` is a guess; the others are facts. */
  readonly evidence: Readonly<Record<string, number>>;
}
