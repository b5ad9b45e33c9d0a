import { adviseHistory, type Advice } from '../../planner/advisor/advisor.js';
import { aliased, relationOf } from '../../planner/analyzer/relation.js';
import { PlanframeError } from '../../planner/errors.js';
import { suggest } from '../../planner/suggest.js';
import { scanOf } from '../../planner/tree.js';
import type { ActionOptions } from '../backend.js';
import { TABLE_NAME } from '../catalog/entries.js';
import { batchesFromArrow } from '../convert/arrow.js';
import { batchesFromRows, type TableData } from '../convert/rows.js';
import { memorySource } from '../memory-tables.js';
import { Catalog } from './catalog.js';
import { checkPath, checkText, fieldsFrom } from './checks.js';
import { Context } from './context.js';
import { createBackend } from './create-backend.js';
import { DataFrame } from './data-frame.js';
import { DeltaTable } from './delta-table.js';
import type { ActionInfo } from './history.js';
import { DataFrameReader } from './reader.js';
import type { Flat } from './row-types.js';
import type { RowOfSchema, Schema } from './schema-types.js';
import { changedSettings, resolveOptions, type PlannerOptions, type SessionOptions } from './session-options.js';
import type { Row } from './value-types.js';

/** A Table or a RecordBatch, from any copy of apache-arrow. */
export interface ArrowData {
  readonly schema: object;
  readonly numRows: number;
}

/** Rows as `collect()` gives them back: every column is there, and null stands for undefined. */
type RowOfObjects<T, Names extends PropertyKey = T extends unknown ? keyof T : never> = [Names] extends [never]
  ? Row
  : Flat<{ [Name in Names]: Stored<T extends unknown ? (Name extends keyof T ? T[Name] : null) : never> }>;

type Stored<V> = V extends undefined ? null : V extends bigint ? number : V;

/** Makes DataFrames, and holds the workers, memory and catalog that they run on. */
export class Session {
  readonly read: DataFrameReader;
  readonly catalog: Catalog;
  /** Whether it runs on a Spark server, where paths are the server's. */
  readonly isRemote: boolean;

  /** @internal */
  constructor(
    private readonly context: Context,
    isRemote: boolean,
  ) {
    this.isRemote = isRemote;
    this.read = new DataFrameReader(context);
    this.catalog = new Catalog(context);
  }

  /** Copies rows into a DataFrame. With a schema, a row may also be an array. Without one, whole numbers are int64. */
  fromRows<T extends object>(rows: readonly T[]): DataFrame<RowOfObjects<T>>;
  fromRows<const S extends Schema>(rows: readonly object[], schema: S): DataFrame<Flat<RowOfSchema<S>>>;
  fromRows<T extends object>(rows: readonly object[], schema?: Schema): DataFrame<RowOfObjects<T>>;
  fromRows(rows: readonly object[], schema?: Schema): DataFrame<unknown> {
    const fields = schema === undefined ? undefined : fieldsFrom('fromRows', schema);
    return this.frameOf(batchesFromRows(rows, fields, this.context.settings.timeZone));
  }

  /** Copies Arrow data into a DataFrame. */
  fromArrow<R = Row>(table: ArrowData): DataFrame<Flat<R>> {
    return this.frameOf(batchesFromArrow(table));
  }

  /** A temporary view, or else the latest version of a catalog table. */
  async table<R = Row>(name: string, options?: ActionOptions): Promise<DataFrame<Flat<R>>> {
    const { backend, views } = this.context;
    const action = this.context.action('table', options);
    const view = views.get(checkText('table', "a table's name", name).toLowerCase());
    if (view) return new DataFrame(this.context, aliased(view, name));
    const table = await backend.catalog.find(name, action);
    if (!table) {
      const tables = (await backend.catalog.list(action)).map((info) => info.name);
      const choices = [
        ...views.keys(),
        ...tables.map((full) => (name.includes('.') ? full : full.replace(/^default\./, ''))),
      ];
      throw new PlanframeError(
        'TABLE_OR_VIEW_NOT_FOUND',
        `There is no table or view '${name}'. ${suggest(name, choices)}`,
      );
    }
    const source = await backend.read({ format: 'delta', paths: [table.path], options: {} }, action);
    return new DataFrame(this.context, aliased(relationOf(scanOf(source)), name.slice(name.indexOf('.') + 1)));
  }

  /** The catalog's table of this name if there is one, or else the Delta table at this path. */
  async deltaTable(pathOrName: string | URL, options?: ActionOptions): Promise<DeltaTable> {
    const { backend } = this.context;
    const action = this.context.action('deltaTable', options);
    const given = checkPath('deltaTable', pathOrName);
    const named = TABLE_NAME.test(given) ? await backend.catalog.find(given, action) : undefined;
    return new DeltaTable(this.context, await backend.deltaTable(named?.path ?? given, action));
  }

  /** A session on the same workers, memory, cache and catalog, with its own planner settings and history. */
  withOptions(options: PlannerOptions): Session {
    const { backend, chosen } = this.context;
    this.context.checkOpen();
    return new Session(new Context(backend, { ...chosen, ...changedSettings(options) }, this.context), this.isRemote);
  }

  /** The last 200 actions that finished, oldest first, with their plans as they ran. */
  history(): ActionInfo[] {
    return this.context.history.actions();
  }

  /** What the advisor finds in the actions of `history()`. */
  async advice(): Promise<Advice[]> {
    return adviseHistory(this.context.history.records());
  }

  /**
   * Stops the workers and frees the memory. It is optional: an idle session never keeps the process alive. Closing a
   * session from `withOptions` leaves the one that it came from open.
   */
  close(): Promise<void> {
    return this.context.close();
  }

  private frameOf<R>({ schema, batches }: TableData): DataFrame<R> {
    this.context.checkOpen();
    return new DataFrame(this.context, relationOf(scanOf(memorySource(schema, batches))));
  }
}

/** Every option has a default. */
export function createSession(options: SessionOptions = {}): Session {
  const { engine, chosen } = resolveOptions(options);
  return new Session(new Context(createBackend(engine), chosen), engine.remote !== undefined);
}
