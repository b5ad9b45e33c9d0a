import type { Attribute, Expr } from '../../planner/expression.js';
import type { ColumnStats, DataFile } from '../../planner/source.js';
import type { Field } from '../../planner/types.js';
import type { Arena } from '../memory/arena.js';
import type { Batch } from '../vectors/vector.js';

/** What a reader or writer may use of the task that runs it. */
export interface FormatContext {
  /** Rows to aim for in a batch. A reader may give more: the scan slices them. */
  readonly batchRows: number;
  readonly timeZone: string;
  /** Pool memory. Reset it when done with it; the end of the task frees what is left. */
  arena(): Arena;
}

/** A user's options for one format. The format checks their names and values. */
export type FormatOptions = Readonly<Record<string, unknown>>;

export interface Inspection {
  readonly schema: readonly Field[];
  /** Becomes the source's `settings`. */
  readonly settings: unknown;
  /** The files given, with `rows` and `details` where the format has learnt them. */
  readonly files: readonly DataFile[];
  /** Estimates for all the files together: rows, and bytes in memory. */
  readonly rows: number;
  readonly bytes: number;
}

/** Lets a reader that can decode columns apart leave out a batch by its filtered columns alone. */
export interface Sieve {
  /** Positions among the request's fields. */
  readonly fields: readonly number[];
  /** Given those columns, false if no row passes the filters. */
  mayPass(batch: Batch, memory: Arena): boolean;
}

export interface ReadRequest {
  /** The columns wanted, under their stored names and in the types to give. One that a file lacks is all null. */
  readonly fields: readonly Field[];
  /** The plan's column for each field, which is how `filters` refer to them. */
  readonly attributes: readonly Attribute[];
  /** For skipping only: a reader may give rows that fail them. */
  readonly filters: readonly Expr[];
  readonly sieve?: Sieve;
  readonly settings: unknown;
  readonly timeZone: string;
}

/** A part of a file that one task can read alone. Plain data. */
export interface Split {
  readonly file: DataFile;
  /** The work that it stands for: about the bytes in memory of the columns wanted. */
  readonly bytes: number;
  /** The position of its first row in the file, where the format knows it. */
  readonly firstRow?: number;
  /** The format's own description of the part. */
  readonly part: unknown;
}

export interface FileSummary {
  readonly rows: number;
  readonly bytes: number;
  /** For each column, where the format keeps statistics. */
  readonly stats?: readonly (ColumnStats | undefined)[];
}

export interface FileWriter {
  /** Takes a dense batch, in any layout, and copies what it needs of it. */
  write(batch: Batch): void;
  /** Completes the file and syncs it to disk. */
  finish(): FileSummary;
  /** Closes the file after a failure. The caller deletes it. */
  abort(): void;
}

export interface FileFormat {
  /** Finds the schema of at least one file, on the calling thread, reading as little as it can. */
  inspect(
    files: readonly DataFile[],
    options: FormatOptions,
    given: { schema?: readonly Field[]; timeZone: string },
  ): Promise<Inspection>;
  /** Cuts a file for parallel reading, in order, leaving out parts that the filters rule out. On the calling thread. */
  split(file: DataFile, request: ReadRequest): Promise<Split[]>;
  /** Gives every row of the split that no sieve drops, in order, as dense batches. With no fields wanted, they have only a length. */
  read(split: Split, request: ReadRequest, context: FormatContext): AsyncIterable<Batch> | Iterable<Batch>;
  /** Refuses options, or columns, that cannot be written, before any file is made. Gives the files' extension, as `.csv`. */
  checkWrite(schema: readonly Field[], options: FormatOptions): string;
  /** Makes the file at `path`, which must not exist. */
  createWriter(
    path: string,
    schema: readonly Field[],
    options: FormatOptions,
    context: FormatContext,
  ): Promise<FileWriter>;
}
