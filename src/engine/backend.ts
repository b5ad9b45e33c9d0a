import type { WriteJob, WrittenFile } from '../operators/formats/write-job.js';
import type { Batch } from '../operators/vectors/vector.js';
import type { ExplainMode, PlanInfo } from '../planner/explain/plan-info.js';
import type { Expr } from '../planner/expression.js';
import type { Execution } from '../planner/history.js';
import type { LogicalPlan } from '../planner/logical.js';
import type { PhysicalPlan } from '../planner/physical.js';
import type { Settings } from '../planner/settings.js';
import type { FileFormatName, Source } from '../planner/source.js';
import type { Field } from '../planner/types.js';
import type { Value } from '../planner/values.js';
import type { CatalogBackend, DeltaTableBackend } from './table-backend.js';

export interface Progress {
  /** Counted from 1, in the order in which the query's stages run. */
  readonly stage: number;
  readonly completedTasks: number;
  readonly totalTasks: number;
}

/** What every action takes. */
export interface ActionOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** One action's settings, and where its by-products go. An action may run several queries. */
export interface Action extends ActionOptions {
  readonly settings: Settings;
  /** The settings that the user chose. A Spark server keeps its own for the rest. */
  readonly chosen: Partial<Settings>;
  /** An Observe node's metrics, in their order, once its query has succeeded. */
  readonly onObserved?: (observationId: number, values: readonly Value[]) => void;
  readonly onExecuted?: (execution: Execution) => void;
  /** The plan that a Spark server ran. */
  readonly onRemotePlan?: (plan: PlanInfo) => void;
}

export type StorageFormat = FileFormatName | 'delta';

export interface ReadSpec {
  readonly format: StorageFormat;
  readonly paths: readonly string[];
  readonly schema?: readonly Field[];
  /** The user's other options, unchecked. */
  readonly options: Readonly<Record<string, unknown>>;
}

export interface WriteSpec {
  readonly format: StorageFormat;
  readonly path: string;
  readonly mode: 'error' | 'append' | 'overwrite';
  /** Positions in the plan's output. Undefined where the user named none. */
  readonly partitionBy?: readonly number[];
  /** Delta only: over the plan's output columns. */
  readonly replaceWhere?: Expr;
  /** The user's other options, unchecked. */
  readonly options: Readonly<Record<string, unknown>>;
}

export interface WriteResult {
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
  /** The version committed, for a Delta table. */
  readonly version?: number;
}

export interface CollectLayout {
  /** Lets a large column of repeated strings come as codes, over one dictionary that all its batches share. */
  readonly dictionaries?: boolean;
}

/** What storage code needs of the local engine. */
export interface QueryRunner {
  /** The result in order, as dense batches in ordinary memory that the caller may keep. */
  collect(plan: LogicalPlan, action: Action, options?: CollectLayout): Promise<Batch[]>;
  /** A task with no rows writes no file. After a failure, every task has stopped and the job's files are deleted. */
  writeFiles(plan: LogicalPlan, job: WriteJob, action: Action): Promise<WrittenFile[]>;
  /** Keeps the rows of `plan`, this very object, from the next query that contains it until `unpersist`. */
  cache(plan: LogicalPlan, action: Action): void;
  unpersist(plan: LogicalPlan): void;
}

/** Where a session's plans run: on this machine, or on a Spark server. */
export interface Backend extends Omit<QueryRunner, 'writeFiles'> {
  read(spec: ReadSpec, action: Action): Promise<Source>;
  /** As `collect`, but each batch is made when it is asked for. */
  stream(plan: LogicalPlan, action: Action): AsyncIterable<Batch>;
  write(plan: LogicalPlan, spec: WriteSpec, action: Action): Promise<WriteResult>;
  /** Only `analyze` runs the query. */
  explain(plan: LogicalPlan, mode: ExplainMode, action: Action): Promise<string>;
  describePlan(plan: LogicalPlan, action: Action): Promise<PlanInfo>;
  /** The local planner's plan, for the advisor. It reads no data. */
  physicalPlan(plan: LogicalPlan, action: Action): PhysicalPlan;
  deltaTable(path: string, action: Action): Promise<DeltaTableBackend>;
  readonly catalog: CatalogBackend;
  close(): Promise<void>;
}
