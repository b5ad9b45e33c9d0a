/*
 * Computes two Windows over the same partitions and order in one pass.
 * Unsafe where the upper one reads what the lower one makes, or either has a volatile expression.
 */
import { passThrough, type Named } from '../expression.js';
import { logical, type LogicalPlan, type Window } from '../logical.js';
import type { Rule } from './rule.js';
import { definitionsOf, idsOf, includesExpr, readsOnly, startsWithOrder, substitution } from './support/expressions.js';
import { hasVolatile, mapNodeExprs, nodeExprs, transformUp } from './support/plans.js';

function sameSpec(a: Window, b: Window): boolean {
  return (
    a.partitionBy.every((key) => includesExpr(b.partitionBy, key)) &&
    b.partitionBy.every((key) => includesExpr(a.partitionBy, key)) &&
    a.orderBy.length === b.orderBy.length &&
    startsWithOrder(a.orderBy, b.orderBy)
  );
}

function merge(upper: Window): LogicalPlan {
  const between = upper.child.kind === 'project' ? upper.child : undefined;
  const lower = between ? between.child : upper.child;
  if (lower.kind !== 'window' || [upper, upper.child, lower].some(hasVolatile)) return upper;
  const items: readonly Named[] = between?.items ?? [];
  const renames = items.filter(({ expr }) => expr.kind === 'column');
  const moved = mapNodeExprs(upper, substitution(definitionsOf(renames)));
  const input = idsOf(lower.child.output);
  if (moved.kind !== 'window' || !sameSpec(moved, lower)) return upper;
  if (!nodeExprs(moved).every((expr) => readsOnly(expr, input))) return upper;
  const merged = logical({ ...lower, items: [...lower.items, ...moved.items] });
  if (!between) return merged;
  return logical({
    kind: 'project',
    child: merged,
    items: [...items, ...moved.items.map(({ column }) => passThrough(column))],
  });
}

export const mergeWindows: Rule = {
  name: 'MergeWindows',
  apply: (plan) => transformUp(plan, (node) => (node.kind === 'window' ? merge(node) : node)),
};
