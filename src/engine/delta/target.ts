import { evaluate } from '../../planner/evaluate.js';
import { newAttribute, type Attribute, type Expr } from '../../planner/expression.js';
import type { Scan } from '../../planner/logical.js';
import { TRUE } from '../../planner/rules/support/conditions.js';
import { idsOf, readsOnly } from '../../planner/rules/support/expressions.js';
import { pruneFiles } from '../../planner/skipping.js';
import { INT32 } from '../../planner/types.js';
import type { Action, QueryRunner } from '../backend.js';
import type { AddFile } from './actions.js';
import { countBy, filter } from './plans.js';
import type { Snapshot } from './snapshot.js';
import { dataFileOf, sourceOf } from './source.js';

/** A table as one operation sees it. */
export interface Target {
  readonly table: Snapshot;
  /** The table's columns, as the operation's expressions refer to them. */
  readonly columns: readonly Attribute[];
  readonly runner: QueryRunner;
  readonly action: Action;
}

export function scanFiles({ table, columns }: Target, files: readonly AddFile[]): Scan {
  return {
    kind: 'scan',
    source: sourceOf(table, files),
    output: columns,
    columns: columns.map((_, index) => index),
    filters: [],
  };
}

/** As `scanFiles`, with a last column that gives the position in `files` of each row's file. */
export function scanNumberedFiles(
  { table, columns }: Target,
  files: readonly AddFile[],
): { scan: Scan; fileNumber: Attribute } {
  const plain = sourceOf(table, files);
  const field = { name: '_file_number', type: INT32 };
  const source = {
    ...plain,
    schema: [...plain.schema, field],
    storedSchema: plain.storedSchema && [...plain.storedSchema, field],
    constantColumns: [...plain.constantColumns, columns.length],
    files: plain.files.map((file, index) => ({ ...file, constants: [...file.constants, index] })),
  };
  const fileNumber = newAttribute(field.name, field.type);
  const output = [...columns, fileNumber];
  return { scan: { kind: 'scan', source, output, columns: output.map((_, index) => index), filters: [] }, fileNumber };
}

export function partitionColumns({ table, columns }: Target): Attribute[] {
  return table.layout.partitionBy.map((position) => columns[position]);
}

/** Tells whether all of a file's rows meet `condition` or none does. Undefined where partition values cannot settle that. */
export function partitionTest(target: Target, condition: Expr): ((file: AddFile) => boolean) | undefined {
  const columns = partitionColumns(target);
  if (!readsOnly(condition, idsOf(columns))) return undefined;
  return (file) => {
    const { constants } = dataFileOf(target.table, file);
    return (
      evaluate(
        condition,
        target.action.settings,
        (id) => constants[columns.findIndex((column) => column.id === id)],
      ) === true
    );
  };
}

/** Tells whether a file may hold a row that meets all of `conditions`. */
export function fileTest(target: Target, conditions: readonly Expr[]): (file: AddFile) => boolean {
  return (file) => pruneFiles({ ...scanFiles(target, [file]), filters: conditions }, target.action.settings).length > 0;
}

/** The files with rows that meet `condition`, each with the number of those and whether that is all its rows. */
export async function findMatches(
  target: Target,
  condition: Expr,
): Promise<{ file: AddFile; rows: number; whole: boolean }[]> {
  const { table, runner, action } = target;
  const byPartition = partitionTest(target, condition);
  const files = [...table.files.values()].filter(byPartition ?? fileTest(target, [condition]));
  const sizes = files.map((file) => dataFileOf(table, file).rows);
  if (files.length === 0 || (byPartition && !sizes.includes(undefined))) {
    return files.map((file, index) => ({ file, rows: sizes[index] ?? 0, whole: true }));
  }
  const { scan, fileNumber } = scanNumberedFiles(target, files);
  const counts = await countBy(runner, filter(scan, condition), fileNumber, [TRUE], action);
  return files.flatMap((file, index) => {
    const rows = counts.get(index)?.[0];
    return rows ? [{ file, rows, whole: byPartition !== undefined || rows === sizes[index] }] : [];
  });
}
