import type { CsvWriteOptions } from '../../operators/formats/csv/options.js';
import type { JsonWriteOptions } from '../../operators/formats/json/options.js';
import type { ParquetWriteOptions } from '../../operators/formats/parquet/options.js';
import { positionOf } from '../../planner/analyzer/names.js';
import type { Relation } from '../../planner/analyzer/relation.js';
import { standaloneCondition } from '../../planner/analyzer/table-change.js';
import { PlanframeError } from '../../planner/errors.js';
import { oneOf } from '../../planner/options.js';
import type { ActionOptions, StorageFormat, WriteResult, WriteSpec } from '../backend.js';
import type { FileWriteOptions } from '../files/write.js';
import { checkObject, checkPath, checkText, splitOptions } from './checks.js';
import type { Column } from './column.js';
import { ACTION_RULES, type Context } from './context.js';
import { CONDITION, NAMES } from './option-rules.js';

export interface WriteOptions extends ActionOptions {
  /** What to do where data is already there. Default `error`. Any mode creates what is missing. */
  readonly mode?: 'error' | 'append' | 'overwrite';
  /** Columns whose values become `key=value` folders. */
  readonly partitionBy?: string | readonly string[];
}

export interface DeltaWriteOptions extends WriteOptions {
  /** With `overwrite`, replaces only the rows for which this holds. It must hold for every row written. */
  readonly replaceWhere?: Column;
  /** Adds columns that the table lacks. */
  readonly mergeSchema?: boolean;
  /** With `overwrite`, replaces the table's columns and partitioning too. */
  readonly overwriteSchema?: boolean;
}

export interface SaveAsTableOptions extends DeltaWriteOptions {
  /** Makes an external table there, whose data stays when it is dropped. By default it goes in the warehouse. */
  readonly path?: string | URL;
}

type FileOptions<FormatOptions = unknown> = WriteOptions & FileWriteOptions & FormatOptions;

const RULES = { mode: oneOf('error', 'append', 'overwrite'), partitionBy: NAMES, replaceWhere: CONDITION };

/** `df.write`. A path becomes a folder of `part-…` files, and a write that fails leaves what was there. */
export class DataFrameWriter {
  /** @internal */
  constructor(
    private readonly context: Context,
    private readonly relation: Relation,
  ) {}

  parquet(path: string | URL, options?: FileOptions<ParquetWriteOptions>): Promise<WriteResult> {
    return this.write('parquet', path, options);
  }

  csv(path: string | URL, options?: FileOptions<CsvWriteOptions>): Promise<WriteResult> {
    return this.write('csv', path, options);
  }

  /** JSON Lines. */
  json(path: string | URL, options?: FileOptions<JsonWriteOptions>): Promise<WriteResult> {
    return this.write('json', path, options);
  }

  /** Arrow IPC files. */
  arrow(path: string | URL, options?: FileOptions): Promise<WriteResult> {
    return this.write('arrow', path, options);
  }

  /** One commit to a Delta table. */
  delta(path: string | URL, options?: DeltaWriteOptions): Promise<WriteResult> {
    return this.write('delta', path, options);
  }

  /** Writes a Delta table and enters it in the catalog, as `table` or `schema.table`. */
  async saveAsTable(name: string, options: SaveAsTableOptions = {}): Promise<WriteResult> {
    const { context, relation } = this;
    const { path, ...others } = checkObject('saveAsTable', 'an object of options', options);
    const spec = {
      ...this.specOf('saveAsTable', others),
      path: path === undefined ? undefined : checkPath('saveAsTable', path),
    };
    const run = context.start('write', relation.plan, options);
    const table = checkText('saveAsTable', "a table's name", name);
    const result = await context.backend.catalog.save(table, relation.plan, spec, run.action);
    const saved = await context.backend.catalog.find(table, context.action('saveAsTable'));
    const mode = spec.replaceWhere ? 'replaceWhere' : spec.mode;
    run.finish(result.rows, { path: saved?.path ?? table, mode, files: result.files, bytes: result.bytes });
    return result;
  }

  private async write(
    format: StorageFormat,
    target: string | URL,
    options: DeltaWriteOptions = {},
  ): Promise<WriteResult> {
    const { context, relation } = this;
    const owner = `write.${format}`;
    const spec = { ...this.specOf(owner, options), format, path: checkPath(owner, target) };
    if (spec.replaceWhere && format !== 'delta') {
      throw new PlanframeError('INVALID_OPTION', `${owner} has no option 'replaceWhere': only write.delta does.`);
    }
    const run = context.start('write', relation.plan, options);
    const result = await context.backend.write(relation.plan, spec, run.action);
    const mode = spec.replaceWhere ? 'replaceWhere' : spec.mode;
    run.finish(result.rows, { path: spec.path, mode, files: result.files, bytes: result.bytes });
    return result;
  }

  private specOf(owner: string, given: DeltaWriteOptions): Omit<WriteSpec, 'format' | 'path'> {
    const [own, options] = splitOptions(owner, given, { ...RULES, ...ACTION_RULES });
    const { partitionBy, replaceWhere, mode = 'error' } = own;
    const { output } = this.relation.plan;
    return {
      mode,
      partitionBy: partitionBy === undefined ? undefined : [partitionBy].flat().map((name) => positionOf(output, name)),
      replaceWhere: replaceWhere && standaloneCondition(this.relation, replaceWhere.syntax, 'replaceWhere'),
      options,
    };
  }
}
