import type { AggregateCall, Attribute, Expr, Named, SortKey, UdfCall, WindowItem } from './expression.js';
import type { JoinType } from './logical.js';
import type { DataFile, Source } from './source.js';

interface Node<Kind extends string> {
  readonly kind: Kind;
  /** From `nextId`. Metrics are kept under it. */
  readonly id: number;
  readonly output: readonly Attribute[];
}

interface Unary<Kind extends string> extends Node<Kind> {
  readonly child: PhysicalPlan;
}

export interface ScanExec extends Node<'scan'> {
  readonly source: Source;
  readonly columns: readonly number[];
  readonly filters: readonly Expr[];
  /** Of a file source: the files that partition values and statistics could not rule out. */
  readonly files: readonly DataFile[];
}

export interface ProjectExec extends Unary<'project'> {
  readonly items: readonly Named[];
}

export interface FilterExec extends Unary<'filter'> {
  readonly condition: Expr;
}

export interface AggregateItem extends Named<AggregateCall> {
  /** The child's column of states to merge. Without it, the call's arguments are read from the child. */
  readonly state?: Attribute;
}

/**
 * Output: the keys, then one column an aggregate. `partial` and `merge` give states, whose columns have the function's
 * `stateType`; `final` gives results. `partial` may give a group more than once, and needs no distribution. The other two
 * give each group once, and need rows clustered by the keys.
 */
export interface AggregateExec extends Unary<'aggregate'> {
  readonly mode: 'partial' | 'merge' | 'final';
  readonly keys: readonly Named[];
  readonly aggregates: readonly AggregateItem[];
}

/**
 * `output` is any subset of the two sides' columns, in any order: the join gathers only those.
 * - `broadcastHash`, `nestedLoop`: the `build` side is a BroadcastExchange (or a reuse of one), and only the other side's
 *   rows may be kept unmatched. The exception is a `nestedLoop` whose two sides are both single partitions.
 * - `shuffledHash`, `sortMerge`: both sides are hashed alike into as many partitions, or both are single partitions. Any
 *   type works with either `build` side. `sortMerge` needs both sorted by their keys, ascending with nulls first.
 */
export interface JoinExec extends Node<'join'> {
  readonly strategy: 'broadcastHash' | 'shuffledHash' | 'sortMerge' | 'nestedLoop';
  readonly type: JoinType;
  readonly left: PhysicalPlan;
  readonly right: PhysicalPlan;
  readonly build: 'left' | 'right';
  /** Equal in type, pair by pair. A null key matches nothing. */
  readonly leftKeys: readonly Expr[];
  readonly rightKeys: readonly Expr[];
  readonly condition: Expr | null;
  /** Set by adaptive execution where it split a partition. */
  readonly skewed?: boolean;
}

/** Sorts each partition, stably. Over a range Exchange, that is a `global` sort. */
export interface SortExec extends Unary<'sort'> {
  readonly keys: readonly SortKey[];
  readonly global: boolean;
}

/**
 * The first `count` rows, by `keys` where there are any (`TakeOrderedAndProject`), else as they come (`CollectLimit`).
 * Each task keeps its own first rows, and those are gathered into a single partition without an Exchange.
 */
export interface TakeExec extends Unary<'take'> {
  readonly keys: readonly SortKey[];
  readonly count: number;
}

/** Needs rows clustered by `partitionBy`, and sorted by it (in any direction) and then by `orderBy`. */
export interface WindowExec extends Unary<'window'> {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly items: readonly WindowItem[];
}

/** Drops rows that are surely past `count` in their group; some others may stay. It needs, and keeps, no order. */
export interface GroupLimitExec extends Unary<'groupLimit'> {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly ranking: 'rowNumber' | 'rank' | 'denseRank';
  readonly count: number;
}

/**
 * Its partitions are those of its inputs, one after another. Where an operator in its stage needs a distribution, the
 * inputs are hashed alike or all single partitions, and each partition is that partition of every input.
 */
export interface UnionExec extends Node<'union'> {
  readonly inputs: readonly PhysicalPlan[];
}

/** `output` is any subset of the child's columns and `element`. */
export interface ExplodeExec extends Unary<'explode'> {
  readonly list: Expr;
  readonly element: Attribute;
}

/** Gives each batch once for each of `copies`, in turn. A copy has a column or a literal for each column of `output`. */
export interface ExpandExec extends Unary<'expand'> {
  readonly copies: readonly (readonly Expr[])[];
}

export interface SampleExec extends Unary<'sample'> {
  readonly fraction: number;
  readonly seed: number;
}

export interface CoalesceExec extends Unary<'coalesce'> {
  readonly partitions: number;
}

export interface ObserveExec extends Unary<'observe'> {
  readonly observationId: number;
  readonly aggregates: readonly Named<AggregateCall>[];
  readonly metrics: readonly Named[];
}

export interface EvalUdfExec extends Unary<'evalUdf'> {
  readonly calls: readonly Named<UdfCall>[];
}

export type Partitioning =
  | { readonly kind: 'hash'; readonly keys: readonly Expr[]; readonly partitions: number }
  | { readonly kind: 'range'; readonly keys: readonly SortKey[]; readonly partitions: number }
  | { readonly kind: 'roundRobin'; readonly partitions: number }
  | { readonly kind: 'single'; readonly partitions: 1 };

export interface ExchangeExec extends Unary<'exchange'> {
  readonly partitioning: Partitioning;
  /** Why it is there, in a few words. */
  readonly reason: string;
  /** `repartition` was called for it, with a count (`count`, which adaptive execution keeps) or with keys alone. */
  readonly requested?: 'count' | 'keys';
  /** The partition count of a `repartition` that was dropped, because this Exchange would have redone it. */
  readonly replaces?: number;
  /** The planner's guess at its size, so that the smaller side of a join runs first. */
  readonly estimatedBytes: number;
}

/** The child's rows, built once into a hash table on `keys` that every task shares. A nested loop has no keys. */
export interface BroadcastExec extends Unary<'broadcast'> {
  readonly keys: readonly Expr[];
  readonly reason: string;
}

/** The rows of the Exchange or BroadcastExchange whose id is `target`, matched to `output` by position. */
export interface ReusedExchangeExec extends Node<'reusedExchange'> {
  readonly target: number;
}

/** Only in a plan that has run: how adaptive execution read the Exchange below. */
export interface ShuffleReadExec extends Unary<'shuffleRead'> {
  readonly partitions: number;
  readonly coalesced: boolean;
  readonly skewedPartitions: number;
}

export type PhysicalPlan =
  | ScanExec
  | ProjectExec
  | FilterExec
  | AggregateExec
  | JoinExec
  | SortExec
  | TakeExec
  | WindowExec
  | GroupLimitExec
  | UnionExec
  | ExplodeExec
  | ExpandExec
  | SampleExec
  | CoalesceExec
  | ObserveExec
  | EvalUdfExec
  | ExchangeExec
  | BroadcastExec
  | ReusedExchangeExec
  | ShuffleReadExec;
