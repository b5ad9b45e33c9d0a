import type { Expr } from '../planner/expression.js';
import type { LogicalPlan, Scan } from '../planner/logical.js';
import type { Source } from '../planner/source.js';
import type { Action, WriteResult, WriteSpec } from './backend.js';

/** A new value, already of the column's type, for the target column at position `column`. */
export interface Assignment {
  readonly column: number;
  readonly value: Expr;
}

/** For each row, the first clause of its sort whose condition holds applies. */
export type MergeClause =
  | { readonly kind: 'update' | 'insert'; readonly condition: Expr | null; readonly set: readonly Assignment[] }
  | { readonly kind: 'delete'; readonly condition: Expr | null };

export interface MergeSpec {
  readonly source: LogicalPlan;
  readonly condition: Expr;
  readonly clauses: readonly MergeClause[];
}

export interface ChangeResult {
  /** The table's version afterwards. An operation that changes nothing commits nothing. */
  readonly version: number;
  readonly rowsInserted: number;
  readonly rowsUpdated: number;
  readonly rowsDeleted: number;
  readonly filesAdded: number;
  readonly filesRemoved: number;
}

export interface HistoryEntry {
  readonly version: number;
  readonly timestamp: Date;
  readonly operation: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly metrics: Readonly<Record<string, number>>;
}

export interface VacuumOptions {
  /** Default 168. Less is refused without `force`. */
  readonly retainHours?: number;
  readonly dryRun?: boolean;
  readonly force?: boolean;
}

export type TableVersion = { readonly version: number } | { readonly timestamp: Date | string };

/** One Delta table. A change takes `target`, a whole scan of what `latest` gave, and expressions over its columns. */
export interface DeltaTableBackend {
  latest(action: Action): Promise<Source>;
  /** Newest first. */
  history(limit: number | undefined, action: Action): Promise<HistoryEntry[]>;
  delete(target: Scan, condition: Expr | null, action: Action): Promise<ChangeResult>;
  update(target: Scan, condition: Expr | null, set: readonly Assignment[], action: Action): Promise<ChangeResult>;
  merge(target: Scan, spec: MergeSpec, action: Action): Promise<ChangeResult>;
  /** `targetFileSize` is in bytes; the default is 64 MiB. */
  optimize(
    target: Scan,
    where: Expr | null,
    zorderBy: readonly number[],
    action: Action,
    targetFileSize?: number,
  ): Promise<ChangeResult>;
  restore(to: TableVersion, action: Action): Promise<ChangeResult>;
  /** Gives the files deleted, or those that a dry run would delete. */
  vacuum(options: VacuumOptions, action: Action): Promise<{ readonly files: readonly string[] }>;
}

export interface TableInfo {
  /** As `schema.table`. */
  readonly name: string;
  readonly path: string;
  /** Dropping a managed table deletes its data. */
  readonly managed: boolean;
}

/** Named Delta tables. A name is `table` or `schema.table`. */
export interface CatalogBackend {
  find(name: string, action: Action): Promise<TableInfo | undefined>;
  list(action: Action): Promise<TableInfo[]>;
  /** Writes a managed table, or with a `path` an external one, and enters it. */
  save(
    name: string,
    plan: LogicalPlan,
    spec: Omit<WriteSpec, 'format' | 'path'> & { readonly path?: string },
    action: Action,
  ): Promise<WriteResult>;
  /** Enters the Delta table at `path` as an external table. Entering the same path again changes nothing. */
  register(name: string, path: string, action: Action): Promise<void>;
  /** Gives false if there was no such table. */
  drop(name: string, action: Action): Promise<boolean>;
}
