/*
 * Drops the columns, aggregates, window functions and UDF calls that nothing above reads.
 * Unsafe for an Aggregate's keys, which decide its rows even when unread, and for what an Observe measures.
 */
import { referencedIds, type Named } from '../expression.js';
import { logical, type LogicalPlan, type Scan, type Union } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { idsOf, isPassThrough, sameColumns } from './support/expressions.js';
import { nodeExprs, selecting, withChild } from './support/plans.js';

type Needed = ReadonlySet<number>;

function pruneScan(scan: Scan, needed: Needed): LogicalPlan {
  const read = referencedIds(scan.filters, new Set(needed));
  const isRead = (_: unknown, index: number): boolean => read.has(scan.output[index].id);
  if (scan.output.every(isRead)) return scan;
  return { ...scan, output: scan.output.filter(isRead), columns: scan.columns.filter(isRead) };
}

function pruneUnion(union: Union, needed: Needed): LogicalPlan {
  const isRead = (_: unknown, index: number): boolean => needed.has(union.output[index].id);
  const pruned = mapChildren(union, (input) => {
    const columns = input.output.filter(isRead);
    return selecting(prune(input, idsOf(columns)), columns);
  });
  return union.output.every(isRead) ? pruned : { ...pruned, output: union.output.filter(isRead) };
}

/** The node without the items that are not needed. */
function trim(plan: LogicalPlan, needed: Needed): LogicalPlan {
  const isNeeded = (item: Named): boolean => needed.has(item.column.id);
  switch (plan.kind) {
    case 'project':
      return plan.items.every(isNeeded) ? plan : logical({ ...plan, items: plan.items.filter(isNeeded) });
    case 'aggregate':
      if (plan.aggregates.every(isNeeded)) return plan;
      return logical({ ...plan, aggregates: plan.aggregates.filter(isNeeded) });
    case 'window':
      if (!plan.items.some(isNeeded)) return trim(plan.child, needed);
      return plan.items.every(isNeeded) ? plan : logical({ ...plan, items: plan.items.filter(isNeeded) });
    case 'evalUdf':
      if (!plan.calls.some(isNeeded)) return trim(plan.child, needed);
      return plan.calls.every(isNeeded) ? plan : logical({ ...plan, calls: plan.calls.filter(isNeeded) });
    default:
      return plan;
  }
}

/** The result has the needed columns of `original`, and may keep others. */
function prune(original: LogicalPlan, needed: Needed): LogicalPlan {
  const plan = trim(original, needed);
  if (plan.kind === 'scan') return pruneScan(plan, needed);
  if (plan.kind === 'union') return pruneUnion(plan, needed);
  const passesColumns = plan.kind !== 'project' && plan.kind !== 'aggregate';
  const read = referencedIds(nodeExprs(plan), passesColumns ? new Set(needed) : new Set());
  if (plan.kind === 'join') return mapChildren(plan, (side) => prune(side, read));
  const child = prune(plan.child, read);
  const changesNothing =
    plan.kind === 'project' && sameColumns(plan.output, child.output) && plan.items.every(isPassThrough);
  return changesNothing ? child : withChild(plan, child);
}

export const pruneColumns: Rule = {
  name: 'PruneColumns',
  apply: (plan) => selecting(prune(plan, idsOf(plan.output)), plan.output),
};
