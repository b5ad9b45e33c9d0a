import { formatExpr } from '../../planner/explain/expression-text.js';
import type { Expr } from '../../planner/expression.js';
import type { Assignment, ChangeResult } from '../table-backend.js';
import type { AddFile } from './actions.js';
import { commit, type Change } from './commit.js';
import { NO_FILES, writeDataFiles, type NewFiles } from './data-files.js';
import { call, checkRepeatable, fails, filter, named, project, sum } from './plans.js';
import { checkWritable } from './protocol.js';
import { fileTest, findMatches, scanFiles, type Target } from './target.js';

type RowCounts = Partial<Pick<ChangeResult, 'rowsInserted' | 'rowsUpdated' | 'rowsDeleted'>>;

/** Commits a change to a table that keeps its layout, unless the change is empty. */
export async function finishChange(
  { table, action }: Pick<Target, 'table' | 'action'>,
  change: Change,
  counts: RowCounts,
): Promise<ChangeResult> {
  const filesAdded = change.written.length + (change.restored?.length ?? 0);
  const filesRemoved = change.removes.length;
  const isEmpty = filesAdded + filesRemoved === 0 && change.layout === table.layout;
  const metrics = { ...change.metrics, numAddedFiles: filesAdded, numRemovedFiles: filesRemoved };
  const version = isEmpty ? table.version : await commit(table.root, table, { ...change, metrics }, action);
  return { version, rowsInserted: 0, rowsUpdated: 0, rowsDeleted: 0, ...counts, filesAdded, filesRemoved };
}

/** Finds the files with rows that meet `condition`, and writes their other rows anew. */
export async function removeRows(
  target: Target,
  condition: Expr,
): Promise<{ removes: AddFile[]; kept: NewFiles; rows: number }> {
  const { table, runner, action } = target;
  const matches = await findMatches(target, condition);
  const partial = matches.filter((match) => !match.whole).map((match) => match.file);
  checkWritable(table, { rewritesFiles: partial.length > 0 });
  const kept =
    partial.length === 0
      ? NO_FILES
      : await writeDataFiles(runner, table, filter(scanFiles(target, partial), fails(condition)), action);
  return { removes: matches.map((match) => match.file), kept, rows: sum(matches.map((match) => match.rows)) };
}

export async function deleteRows(target: Target, condition: Expr): Promise<ChangeResult> {
  checkRepeatable('The condition of delete', condition);
  checkWritable(target.table, { removesRows: true });
  const { removes, kept, rows } = await removeRows(target, condition);
  const change: Change = {
    operation: 'DELETE',
    parameters: { predicate: formatExpr(condition) },
    metrics: { numDeletedRows: rows, numCopiedRows: kept.rows },
    kind: 'modify',
    layout: target.table.layout,
    written: kept.adds,
    removes,
    dependsOn: fileTest(target, [condition]),
  };
  return finishChange(target, change, { rowsDeleted: rows });
}

export async function updateRows(target: Target, condition: Expr, set: readonly Assignment[]): Promise<ChangeResult> {
  const { table, columns, runner, action } = target;
  checkRepeatable('The condition of update', condition);
  checkWritable(table, { makesRows: true, removesRows: true, rewritesFiles: true });
  const matches = await findMatches(target, condition);
  const removes = matches.map((match) => match.file);
  const rows = sum(matches.map((match) => match.rows));
  const items = columns.map((column, position) => {
    const value = set.find((assignment) => assignment.column === position)?.value;
    return named(column.name, value ? call('when', condition, value, column) : column);
  });
  const written =
    removes.length === 0
      ? NO_FILES
      : await writeDataFiles(runner, table, project(scanFiles(target, removes), items), action);
  const change: Change = {
    operation: 'UPDATE',
    parameters: { predicate: formatExpr(condition) },
    metrics: { numUpdatedRows: rows, numCopiedRows: written.rows - rows },
    kind: 'modify',
    layout: table.layout,
    written: written.adds,
    removes,
    dependsOn: fileTest(target, [condition]),
  };
  return finishChange(target, change, { rowsUpdated: rows });
}
