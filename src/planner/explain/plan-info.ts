export type ExplainMode = 'simple' | 'extended' | 'formatted' | 'analyze';

export interface PlanNode {
  /** Its number in the plan, as `explain('formatted')` shows it and as advice refers to it. */
  readonly id: number;
  /** Spark's name for it, such as `Exchange` or `HashAggregate`. */
  readonly name: string;
  /** The rest of its line in `explain()`. */
  readonly detail: string;
  readonly children: readonly PlanNode[];
  /** Why an Exchange is there. */
  readonly reason?: string;
  /** Only in a plan that has run. */
  readonly metrics?: {
    readonly rows: number;
    readonly ms: number;
    readonly bytes?: number;
    readonly spilledBytes?: number;
    readonly partitions?: number;
    readonly emptyPartitions?: number;
  };
}

/** A physical plan as plain data, which survives `JSON.stringify`. */
export interface PlanInfo {
  readonly root: PlanNode;
  readonly exchanges: { readonly shuffle: number; readonly broadcast: number; readonly reused: number };
  /** The tree as `explain()` prints it. */
  readonly text: string;
}
