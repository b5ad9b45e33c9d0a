import type { Attribute } from './expression.js';
import type { PhysicalPlan } from './physical.js';
import type { Field } from './types.js';
import type { Value } from './values.js';

export type FileFormatName = 'parquet' | 'csv' | 'json' | 'arrow';

/** What is known about one column of a file or row group. A missing entry means unknown, never 0. */
export interface ColumnStats {
  /** True bounds on the values that are neither null nor NaN, in the column's type and Spark's order. */
  readonly min?: Value;
  readonly max?: Value;
  readonly nullCount?: number;
  readonly nanCount?: number;
}

export interface DataFile {
  /** Absolute. */
  readonly path: string;
  readonly bytes: number;
  readonly rows?: number;
  /** The values of the source's `constantColumns` in this file. */
  readonly constants: readonly Value[];
  /** By position in the source's schema. */
  readonly stats?: readonly (ColumnStats | undefined)[];
  /** Rows to leave out: a Delta deletion vector, as the log describes it, with its file's path made absolute. */
  readonly deleted?: {
    readonly path?: string;
    readonly inline?: string;
    readonly offset: number;
    readonly bytes: number;
  };
  /** What the format learnt about this file alone, such as its encoding. Plain data. */
  readonly details?: unknown;
}

interface SourceBase {
  readonly schema: readonly Field[];
  /** Known or estimated. */
  readonly rows?: number;
  /** Estimated size in memory of all the columns. */
  readonly bytes: number;
}

export interface FileSource extends SourceBase {
  readonly kind: 'files';
  readonly format: FileFormatName;
  /** The path or table name as the user gave it. */
  readonly label: string;
  readonly files: readonly DataFile[];
  /** Positions in `schema` of the columns that have one value a file: partition columns, and the file's name. */
  readonly constantColumns: readonly number[];
  /** `schema` under the names and field ids that the files use, where those differ. */
  readonly storedSchema?: readonly Field[];
  /** The format's resolved read options. Plain data. */
  readonly settings: unknown;
  readonly delta?: { readonly path: string; readonly version: number };
}

/** Rows from `fromRows` or `fromArrow`. The engine finds the batches by this object's identity. */
export interface MemorySource extends SourceBase {
  readonly kind: 'memory';
  readonly id: number;
  readonly rows: number;
}

/** How cached rows are partitioned: by hash, or without keys, as a single partition. */
export interface CacheLayout {
  /** For each key, the columns that hold it. */
  readonly keys: readonly (readonly Attribute[])[];
  readonly partitions: number;
}

/** Stands in for a cached subplan. The engine puts it there before the rules run. */
export interface CacheSource extends SourceBase {
  readonly kind: 'cache';
  readonly id: number;
  /** The plan that fills the cache, where that is part of this query. */
  readonly fill?: PhysicalPlan;
  readonly layout?: CacheLayout;
}

/** Files or a table that a Spark server reads. */
export interface RemoteSource extends SourceBase {
  readonly kind: 'remote';
  readonly label: string;
  /** How the Spark back end names the relation. Plain data. */
  readonly relation: unknown;
}

export type Source = FileSource | MemorySource | CacheSource | RemoteSource;
