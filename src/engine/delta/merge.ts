import { PlanframeError } from '../../planner/errors.js';
import { formatExpr } from '../../planner/explain/expression-text.js';
import { literal, type Expr } from '../../planner/expression.js';
import { logical, type JoinType, type LogicalPlan } from '../../planner/logical.js';
import { FALSE, TRUE, conjunctsOf } from '../../planner/rules/support/conditions.js';
import { idsOf, readsOnly } from '../../planner/rules/support/expressions.js';
import { INT32 } from '../../planner/types.js';
import type { ChangeResult, MergeClause, MergeSpec } from '../table-backend.js';
import type { AddFile } from './actions.js';
import { finishChange } from './change-rows.js';
import type { Change } from './commit.js';
import { NO_FILES, writeDataFiles } from './data-files.js';
import { call, checkRepeatable, countBy, filter, named, project, sum, union, withColumn } from './plans.js';
import { checkWritable } from './protocol.js';
import { fileTest, scanFiles, scanNumberedFiles, type Target } from './target.js';

/** A merge whose source is evaluated once, and has a column that is true in every row. */
interface Merge {
  readonly target: Target;
  readonly source: LogicalPlan;
  readonly present: Expr;
  readonly condition: Expr;
  readonly onMatch: readonly MergeClause[];
  readonly onMiss: readonly MergeClause[];
}

interface Matches {
  /** The files with a row that matches, and those of them with a row that a clause changes. */
  readonly matched: readonly AddFile[];
  readonly touched: readonly AddFile[];
  readonly updated: number;
  readonly deleted: number;
}

const NO_CLAUSE = literal(-1, INT32);

function join(left: LogicalPlan, type: JoinType, right: LogicalPlan, condition: Expr): LogicalPlan {
  return logical({ kind: 'join', left, right, type, condition });
}

/** The position of the first clause whose condition holds. */
function chosenClause(clauses: readonly MergeClause[]): Expr {
  if (clauses.length === 0) return NO_CLAUSE;
  return call(
    'when',
    ...clauses.flatMap((clause, index) => [clause.condition ?? TRUE, literal(index, INT32)]),
    NO_CLAUSE,
  );
}

function isOfKind(choice: Expr, clauses: readonly MergeClause[], kind: MergeClause['kind']): Expr {
  const positions = clauses.flatMap((clause, index) => (clause.kind === kind ? [literal(index, INT32)] : []));
  return positions.length === 0 ? FALSE : call('isIn', choice, ...positions);
}

/** The table's columns for each row: what its chosen clause sets, else `unset`. */
function applyClauses(
  { target }: Merge,
  rows: LogicalPlan,
  choice: Expr,
  clauses: readonly MergeClause[],
  unset: readonly Expr[],
): LogicalPlan {
  const items = target.columns.map(({ name }, position) => {
    const branches = clauses.flatMap((clause, index) => {
      const value = clause.kind === 'delete' ? undefined : clause.set.find(({ column }) => column === position)?.value;
      return value ? [call('eq', choice, literal(index, INT32)), value] : [];
    });
    return named(name, branches.length === 0 ? unset[position] : call('when', ...branches, unset[position]));
  });
  return project(rows, items);
}

/** As in Spark, it does not matter how many source rows match a row that all of them would delete. */
function onlyDeletes({ onMatch: [first] }: Merge): boolean {
  return first?.kind === 'delete' && first.condition === null;
}

async function findMatches(merge: Merge, files: readonly AddFile[]): Promise<Matches> {
  const { target, source, condition, onMatch } = merge;
  const { runner, action } = target;
  if (files.length === 0 || onMatch.length === 0) return { matched: files, touched: [], updated: 0, deleted: 0 };
  const all = scanNumberedFiles(target, files);
  const rowsByFile = await countBy(runner, join(all.scan, 'semi', source, condition), all.fileNumber, [TRUE], action);
  const matched = files.filter((_, index) => rowsByFile.has(index));
  const rows = sum([...rowsByFile.values()].flat());
  if (rows === 0 || onlyDeletes(merge)) return { matched, touched: matched, updated: 0, deleted: rows };

  const { scan, fileNumber } = scanNumberedFiles(target, matched);
  const choice = named('clause', chosenClause(onMatch));
  const pairs = withColumn(join(scan, 'inner', source, condition), choice);
  const kinds = [TRUE, isOfKind(choice.column, onMatch, 'update'), isOfKind(choice.column, onMatch, 'delete')];
  const counts = await countBy(runner, pairs, fileNumber, kinds, action);
  const [pairCount, updated, deleted] = kinds.map((_, kind) => sum([...counts.values()].map((file) => file[kind])));
  if (pairCount > rows) {
    throw new PlanframeError(
      'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
      `Cannot merge into the Delta table at ${target.table.root}: multiple source rows match the same target row (${pairCount} matches for ${rows} target rows). Leave one source row for each key, as with dropDuplicates.`,
    );
  }
  return {
    matched,
    touched: matched.filter((_, index) => sum(counts.get(index)?.slice(1) ?? []) > 0),
    updated,
    deleted,
  };
}

function rewrittenRows(merge: Merge, touched: readonly AddFile[]): LogicalPlan {
  const { target, source, present, condition, onMatch } = merge;
  const scan = scanFiles(target, touched);
  if (onlyDeletes(merge)) return join(scan, 'anti', source, condition);
  const choice = named('clause', call('when', present, chosenClause(onMatch), NO_CLAUSE));
  const joined = withColumn(join(scan, 'left', source, condition), choice);
  const kept = filter(joined, call('not', isOfKind(choice.column, onMatch, 'delete')));
  return applyClauses(merge, kept, choice.column, onMatch, target.columns);
}

/** The rows to insert, and how many there are. */
async function newRows(merge: Merge, matched: readonly AddFile[]): Promise<{ plan: LogicalPlan; count: number }> {
  const { target, source, condition, onMiss } = merge;
  const choice = named('clause', chosenClause(onMiss));
  const missing = matched.length === 0 ? source : join(source, 'anti', scanFiles(target, matched), condition);
  const rows = filter(withColumn(missing, choice), call('ne', choice.column, NO_CLAUSE));
  const counts =
    onMiss.length === 0 ? [] : (await countBy(target.runner, rows, choice.column, [TRUE], target.action)).values();
  const nulls = target.columns.map(({ type }) => literal(null, type));
  return { plan: applyClauses(merge, rows, choice.column, onMiss, nulls), count: sum([...counts].flat()) };
}

async function runMerge(merge: Merge): Promise<ChangeResult> {
  const { target, condition } = merge;
  const { table, runner, action } = target;
  const aboutTable = conjunctsOf(condition).filter((part) => readsOnly(part, idsOf(target.columns)));
  const dependsOn = fileTest(target, aboutTable);
  const { matched, touched, updated, deleted } = await findMatches(merge, [...table.files.values()].filter(dependsOn));
  const inserted = await newRows(merge, matched);
  const parts = [
    ...(touched.length > 0 ? [rewrittenRows(merge, touched)] : []),
    ...(inserted.count > 0 ? [inserted.plan] : []),
  ];
  let written = NO_FILES;
  if (parts.length > 0) {
    const rows = union(parts);
    // A join scatters each partition's rows over all its tasks, and each task would write a file for it.
    const keys = table.layout.partitionBy.map((position) => rows.output[position]);
    const gathered = keys.length === 0 ? rows : logical({ kind: 'repartition', child: rows, partitions: null, keys });
    written = await writeDataFiles(runner, table, gathered, action);
  }
  const change: Change = {
    operation: 'MERGE',
    parameters: { predicate: formatExpr(condition) },
    metrics: {
      numTargetRowsInserted: inserted.count,
      numTargetRowsUpdated: updated,
      numTargetRowsDeleted: deleted,
      numOutputRows: written.rows,
    },
    kind: 'modify',
    layout: table.layout,
    written: written.adds,
    removes: touched,
    dependsOn,
  };
  return finishChange(target, change, { rowsInserted: inserted.count, rowsUpdated: updated, rowsDeleted: deleted });
}

export async function mergeRows(target: Target, spec: MergeSpec): Promise<ChangeResult> {
  const { condition, clauses } = spec;
  const onMatch = clauses.filter((clause) => clause.kind !== 'insert');
  const onMiss = clauses.filter((clause) => clause.kind === 'insert');
  for (const part of [condition, ...clauses.map((clause) => clause.condition)])
    checkRepeatable('A condition of merge', part);
  const makesRows = clauses.some((clause) => clause.kind !== 'delete');
  checkWritable(target.table, { makesRows, removesRows: onMatch.length > 0, rewritesFiles: onMatch.length > 0 });
  const present = named('present', TRUE);
  const source = withColumn(spec.source, present);
  // Several queries read the source, and all must see the same rows, however they were made.
  target.runner.cache(source, target.action);
  try {
    return await runMerge({ target, source, present: present.column, condition, onMatch, onMiss });
  } finally {
    target.runner.unpersist(source);
  }
}
