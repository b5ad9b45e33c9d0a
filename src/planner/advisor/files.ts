import { formatExpr } from '../explain/expression-text.js';
import { formatBytes, formatCount } from '../explain/units.js';
import { referencedIds, type Attribute, type Expr } from '../expression.js';
import type { FilterExec, ScanExec } from '../physical.js';
import { conjunctsOf, isLogic, isTest, operandsOf } from '../rules/support/conditions.js';
import { definitionsOf, idsOf, readsOnly, substitution } from '../rules/support/expressions.js';
import { isVolatile } from '../rules/support/traits.js';
import { sum } from '../statistics.js';
import type { Advice } from './advice.js';
import { asArguments, type Query } from './query.js';

const MOST_SMALL_FILES = 50;
const SMALL_FILE_BYTES = 1024 * 1024;

/** A sentence's end and the evidence, if these are many small files. */
export function asSmallFiles(files: number, bytes: number): { text: string; evidence: Advice['evidence'] } | undefined {
  const averageBytes = Math.round(bytes / files);
  if (files <= MOST_SMALL_FILES || averageBytes >= SMALL_FILE_BYTES) return undefined;
  const text = `${formatCount(files)} files that average ${formatBytes(averageBytes)}, and each costs an open and a footer to read.`;
  return { text, evidence: { files, averageBytes } };
}

export function smallFilesScanned(query: Query): Advice[] {
  return query.nodesOf('scan').flatMap((scan) => {
    const small = asSmallFiles(scan.files.length, sum(scan.files.map((file) => file.bytes)));
    if (!small || scan.source.kind !== 'files') return [];
    return query.finding(scan, {
      code: 'small-files',
      message: `This scan meets ${small.text}`,
      fix: scan.source.delta
        ? 'await (await session.deltaTable(path)).optimize()'
        : 'await df.coalesce(1).write.parquet(newPath)',
      evidence: small.evidence,
    });
  });
}

/** The scan that a Filter's rows come from, and its conjuncts in that scan's columns. */
function traced(filter: FilterExec): { scan: ScanExec; conjuncts: Expr[] } | undefined {
  let conjuncts = conjunctsOf(filter.condition);
  let node = filter.child;
  for (; node.kind === 'project' || node.kind === 'evalUdf' || node.kind === 'filter'; node = node.child) {
    if (node.kind === 'filter') continue;
    conjuncts = conjuncts.map(substitution(definitionsOf(node.kind === 'project' ? node.items : node.calls)));
  }
  return node.kind === 'scan' ? { scan: node, conjuncts } : undefined;
}

/** The parts of a condition that its logic and comparisons test. */
function testedParts(condition: Expr): Expr[] {
  if (condition.kind !== 'call' || !(isLogic(condition.name) || isTest(condition.name))) return [condition];
  const { name, args } = condition;
  return (name === 'and' || name === 'or' ? operandsOf(name, condition) : args).flatMap(testedParts);
}

/** A function of partition values alone is evaluated for each file. One with a UDF or another column in it cannot be. */
function hiddenPartitionColumn(conjunct: Expr, columns: readonly Attribute[]): Attribute | undefined {
  const opaque = testedParts(conjunct).filter((part) => isVolatile(part) || !readsOnly(part, idsOf(columns)));
  const read = referencedIds(opaque);
  return columns.find(({ id }) => read.has(id));
}

export function missedPruning(query: Query): Advice[] {
  return query.nodesOf('filter').flatMap((filter) => {
    const { scan, conjuncts = [] } = traced(filter) ?? {};
    if (scan?.source.kind !== 'files') return [];
    const { files, constantColumns } = scan.source;
    if (files.length < 2 || scan.files.length < files.length) return [];
    const columns = scan.output.filter((_, index) => constantColumns.includes(scan.columns[index]));
    return conjuncts.flatMap((conjunct) => {
      const column = hiddenPartitionColumn(conjunct, columns);
      if (!column) return [];
      return query.finding(scan, {
        code: 'missed-pruning',
        message: `${formatExpr(conjunct)} wraps the partition column ${column.name}, so all ${formatCount(files.length)} files are read.`,
        fix: `df.filter(col(${asArguments([column])}).eq(…)) // or any built-in function of partition columns alone`,
        evidence: { files: files.length, filesRead: scan.files.length },
      });
    });
  });
}
