import { PlanframeError } from '../../planner/errors.js';
import { formatExpr } from '../../planner/explain/expression-text.js';
import type { Attribute, Expr } from '../../planner/expression.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import { TRUE } from '../../planner/rules/support/conditions.js';
import { selecting } from '../../planner/rules/support/plans.js';
import { formatType, isNested } from '../../planner/types.js';
import type { ChangeResult } from '../table-backend.js';
import type { AddFile } from './actions.js';
import { finishChange } from './change-rows.js';
import type { Change } from './commit.js';
import { NO_FILES, writeDataFiles, type NewFiles } from './data-files.js';
import { checkRepeatable, collectColumns, countOf, named, sum, withColumn } from './plans.js';
import { checkWritable } from './protocol.js';
import { dataFileOf } from './source.js';
import { partitionColumns, partitionTest, scanFiles, type Target } from './target.js';
import { MOST_Z_COLUMNS, zValue } from './z-order.js';

const TARGET_FILE_BYTES = 64 * 2 ** 20;

function checkZOrder(target: Target, columns: readonly Attribute[]): void {
  if (columns.length > MOST_Z_COLUMNS)
    throw new PlanframeError('INVALID_OPTION', `zorderBy takes at most ${MOST_Z_COLUMNS} columns.`);
  for (const column of columns) {
    if (partitionColumns(target).includes(column)) {
      throw new PlanframeError(
        'INVALID_OPTION',
        `Cannot Z-order by '${column.name}': it is a partition column, so each file already has one value of it.`,
      );
    }
    if (isNested(column.type)) {
      throw new PlanframeError(
        'INVALID_OPTION',
        `Cannot Z-order by '${column.name}': a ${formatType(column.type)} has no statistics to skip files by.`,
      );
    }
  }
}

/** Files with a deletion vector, and small files that have another in their partition to join. */
function worthCompacting({ table }: Target, files: readonly AddFile[], targetBytes: number): AddFile[] {
  const partitions = new Map<string, AddFile[]>();
  for (const file of files) {
    if (file.size >= targetBytes / 2 && !file.deletionVector) continue;
    const key = JSON.stringify(
      dataFileOf(table, file).constants.map((value) => (value === null ? null : String(value))),
    );
    const group = partitions.get(key);
    if (group) group.push(file);
    else partitions.set(key, [file]);
  }
  return [...partitions.values()].filter((group) => group.length > 1 || group[0].deletionVector).flat();
}

async function countRows(target: Target, files: readonly AddFile[]): Promise<number> {
  const known = files.map((file) => dataFileOf(target.table, file).rows ?? NaN);
  if (!known.some(Number.isNaN)) return sum(known);
  const plan = logical({ kind: 'aggregate', child: scanFiles(target, files), keys: [], aggregates: [countOf(TRUE)] });
  const [[count]] = await collectColumns(target.runner, plan, target.action);
  return Number(count);
}

function sortBy(child: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  if (columns.length === 0) return child;
  return logical({ kind: 'sort', child, keys: columns.map((expr) => ({ expr, descending: false, nullsFirst: true })) });
}

async function rewrite(
  target: Target,
  files: readonly AddFile[],
  zorderBy: readonly Attribute[],
  targetBytes: number,
): Promise<NewFiles> {
  const rowCount = await countRows(target, files);
  const partitionBy = partitionColumns(target);
  let rows: LogicalPlan = scanFiles(target, files);
  if (zorderBy.length > 1) {
    const place = named('z_value', await zValue(target, rows, rowCount, zorderBy));
    const sorted = sortBy(withColumn(rows, place), [...partitionBy, place.column, ...zorderBy]);
    rows = selecting(sorted, target.columns);
  } else {
    rows = sortBy(rows, [...partitionBy, ...zorderBy]);
  }
  // A sort by partition alone gives each partition to one task. Otherwise one task writes, so that every file is full.
  if (partitionBy.length === 0 || zorderBy.length > 0) rows = logical({ kind: 'coalesce', child: rows, partitions: 1 });
  const bytes = sum(files.map((file) => file.size));
  const maxRowsPerFile = Math.max(1, Math.ceil(rowCount / Math.max(1, Math.ceil(bytes / targetBytes))));
  return writeDataFiles(target.runner, target.table, rows, target.action, { maxRowsPerFile });
}

export async function optimize(
  target: Target,
  where: Expr,
  positions: readonly number[],
  targetBytes = TARGET_FILE_BYTES,
): Promise<ChangeResult> {
  const { table, columns } = target;
  const zorderBy = [...new Set(positions)].map((position) => columns[position]);
  checkZOrder(target, zorderBy);
  checkRepeatable('The filter of optimize', where);
  const isChosen = partitionTest(target, where);
  if (!isChosen) {
    const names = table.layout.metadata.partitionColumns.join(', ') || 'this table has none';
    throw new PlanframeError('INVALID_OPTION', `The filter of optimize may use only partition columns (${names}).`);
  }
  checkWritable(table, {});
  const chosen = [...table.files.values()].filter(isChosen);
  const removes = zorderBy.length > 0 ? chosen : worthCompacting(target, chosen, targetBytes);
  const written = removes.length === 0 ? NO_FILES : await rewrite(target, removes, zorderBy, targetBytes);
  const change: Change = {
    operation: 'OPTIMIZE',
    parameters: { predicate: formatExpr(where), zOrderBy: JSON.stringify(zorderBy.map(({ name }) => name)) },
    metrics: {
      numAddedBytes: sum(written.adds.map((file) => file.size)),
      numRemovedBytes: sum(removes.map((file) => file.size)),
    },
    kind: 'rearrange',
    layout: table.layout,
    written: written.adds,
    removes,
  };
  return finishChange(target, change, {});
}
