import type { FileFormatName } from '../../planner/source.js';
import type { Field } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import type { FileSummary, FormatOptions } from './format.js';

/** Asks a query's tasks to write their rows as new files. Making them visible is the caller's job. */
export interface WriteJob {
  readonly format: FileFormatName;
  readonly options: FormatOptions;
  /** Absolute, and already there. */
  readonly directory: string;
  /** Part of every file's name, and unique to the job, so that a failed job's files can be found. */
  readonly jobId: string;
  /** The query's columns, under the names and field ids to store. */
  readonly schema: readonly Field[];
  /** Positions of the columns that become `key=value` folders and are left out of the files. */
  readonly partitionBy: readonly number[];
  /** A task starts another file after this many rows. */
  readonly maxRowsPerFile?: number;
}

export interface WrittenFile extends FileSummary {
  /** Relative to the job's directory, with forward slashes. */
  readonly path: string;
  readonly partitionValues: readonly Value[];
}
