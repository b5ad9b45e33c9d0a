import type { CsvReadOptions } from '../../operators/formats/csv/options.js';
import type { JsonReadOptions } from '../../operators/formats/json/options.js';
import type { ParquetReadOptions } from '../../operators/formats/parquet/options.js';
import { relationOf } from '../../planner/analyzer/relation.js';
import { scanOf } from '../../planner/tree.js';
import type { ActionOptions, StorageFormat } from '../backend.js';
import type { FileReadOptions } from '../files/read.js';
import { badArgument, checkPath, fieldsFrom, splitOptions } from './checks.js';
import { ACTION_RULES, type Context } from './context.js';
import { DataFrame } from './data-frame.js';
import { BY_COLUMN } from './option-rules.js';
import type { Flat } from './row-types.js';
import type { RowOfSchema, Schema } from './schema-types.js';
import type { Row } from './value-types.js';

/** A file, a folder or a glob, or several. */
export type Paths = string | URL | readonly (string | URL)[];

export interface ReadOptions<S extends Schema = Schema> extends ActionOptions, FileReadOptions {
  /** The columns to read, and their types. By default they are found in the files. */
  readonly schema?: S;
}

export interface DeltaReadOptions extends ActionOptions {
  /** By default, the latest. */
  readonly version?: number;
  /** Reads the last version that was committed by then. */
  readonly timestamp?: Date | string;
}

/** The row type is the type argument, or else follows from the `schema` option. */
type Read<R, S> = Promise<
  DataFrame<string extends keyof R ? (string extends keyof S ? Row : Flat<RowOfSchema<S>>) : Flat<R>>
>;

/** `session.read`. Each reads only the schema; rows are read by an action. */
export class DataFrameReader {
  /** @internal */
  constructor(private readonly context: Context) {}

  parquet<R = Row, const S extends Schema = Schema>(
    paths: Paths,
    options?: ReadOptions<S> & ParquetReadOptions,
  ): Read<R, S> {
    return this.read('parquet', paths, options);
  }

  /** CSV or TSV, perhaps gzipped. The delimiter, encoding, number and date spellings and types are detected. */
  csv<R = Row, const S extends Schema = Schema>(paths: Paths, options?: ReadOptions<S> & CsvReadOptions): Read<R, S> {
    return this.read('csv', paths, options);
  }

  /** An array of objects, or JSON Lines. */
  json<R = Row, const S extends Schema = Schema>(paths: Paths, options?: ReadOptions<S> & JsonReadOptions): Read<R, S> {
    return this.read('json', paths, options);
  }

  /** Arrow IPC files or streams. */
  arrow<R = Row, const S extends Schema = Schema>(paths: Paths, options?: ReadOptions<S>): Read<R, S> {
    return this.read('arrow', paths, options);
  }

  /** One version of a Delta table. Later commits do not change the DataFrame. */
  delta<R = Row>(path: string | URL, options?: DeltaReadOptions): Promise<DataFrame<Flat<R>>> {
    return this.read('delta', path, options);
  }

  private async read<R>(format: StorageFormat, given: Paths, all: ReadOptions = {}): Promise<DataFrame<R>> {
    const owner = `read.${format}`;
    const [{ schema, signal, onProgress }, options] = splitOptions(owner, all, { ...ACTION_RULES, schema: BY_COLUMN });
    const paths = [given].flat().map((path) => checkPath(owner, path));
    if (paths.length === 0) throw badArgument(owner, 'at least one path', given);
    const spec = { format, paths, schema: schema && fieldsFrom(owner, schema), options };
    const source = await this.context.backend.read(spec, this.context.action(owner, { signal, onProgress }));
    return new DataFrame(this.context, relationOf(scanOf(source)));
  }
}
