import type { ErrorCode } from '../../planner/errors.js';
import type { Expr } from '../../planner/expression.js';
import type { NodeMetrics } from '../../planner/history.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import type { Value } from '../../planner/values.js';
import type { BlockHome } from '../exchange/block-writer.js';
import type { Block, BlockRange } from '../exchange/blocks.js';
import type { Route } from '../exchange/route.js';
import type { SpillFolder } from '../exchange/spill.js';
import type { Split } from '../formats/format.js';
import type { WriteJob, WrittenFile } from '../formats/write-job.js';
import type { BuildSide } from '../join/build-side.js';
import type { Budget } from '../memory/pool.js';
import type { Batch, DictionaryVector } from '../vectors/vector.js';

/** The rows that one task puts through a plan. It goes down the plan until it meets the node that it is for. */
export type Feed =
  | { readonly kind: 'splits'; readonly splits: readonly Split[] }
  | ({ readonly kind: 'blocks' } & BlockRange)
  /** For a join of two partitions. */
  | { readonly kind: 'pair'; readonly left: Feed; readonly right: Feed }
  /** For one input of a union. */
  | { readonly kind: 'branch'; readonly index: number; readonly feed: Feed }
  /** The node `at` runs once for each feed. So an operator holds only a part of its partition at a time. */
  | { readonly kind: 'sequence'; readonly at: number; readonly feeds: readonly Feed[] };

/** What becomes of a task's rows. */
export type Sink =
  | { readonly kind: 'discard' }
  /** With `dictionaries`, a large column of repeated strings may come as codes. */
  | { readonly kind: 'collect'; readonly dictionaries?: boolean }
  | { readonly kind: 'blocks'; readonly route: Route | null; readonly home: BlockHome }
  | { readonly kind: 'build'; readonly keys: readonly Expr[]; readonly rows: number; readonly holder: number }
  /** One string column, with one dictionary for all its batches. */
  | { readonly kind: 'encode'; readonly rows: number; readonly holder: number }
  | { readonly kind: 'write'; readonly job: WriteJob };

/** What all of a query's tasks share. */
export interface TaskSettings {
  readonly timeZone: string;
  readonly batchRows: number;
  readonly hashMask: number;
  readonly budget: Budget;
  readonly folder: SpillFolder;
  /** Shared: 1 once the query is to stop. */
  readonly stop: Int32Array;
}

/** Plain data. In `plan`, a `reusedExchange` stands for whatever an earlier stage made. */
export interface Task {
  readonly plan: PhysicalPlan;
  readonly feed: Feed;
  readonly sink: Sink;
  readonly index: number;
  /** Of the memory that it gives back when it ends. */
  readonly holder: number;
  /** By the id of the node that stands for each. */
  readonly broadcasts: ReadonlyMap<number, BuildSide>;
  readonly settings: TaskSettings;
}

/** The part that its kind of sink fills. */
export interface TaskOutput {
  /** From a worker, they are in the task's own memory. */
  readonly batches?: Batch[];
  readonly blocks?: Block[];
  readonly built?: BuildSide;
  /** Missing where the values hardly repeat. */
  readonly encoded?: DictionaryVector;
  readonly files?: WrittenFile[];
}

export interface TaskResult extends TaskOutput {
  readonly metrics: ReadonlyMap<number, NodeMetrics>;
  readonly sinkMs: number;
  /** For each run of an Observe node: its id, and its aggregates' states. */
  readonly observed: readonly (readonly [number, readonly Value[]])[];
}

/** To and from a worker. Each side learns of the memory regions that the other has made. */
export interface TaskRequest {
  readonly regions: readonly SharedArrayBuffer[];
  readonly task: Task;
}

/** What a worker is started with. */
export interface ThreadSetup {
  readonly memory: WebAssembly.Memory | undefined;
  /** Holds the arrays that last as long as the thread. */
  readonly holder: number;
}

export interface TaskReply {
  readonly regions: readonly SharedArrayBuffer[];
  readonly result?: TaskResult;
  readonly failure?: { readonly code: ErrorCode; readonly message: string; readonly cause?: Error };
}
