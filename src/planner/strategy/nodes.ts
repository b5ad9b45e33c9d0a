import { nextId, passThrough, type Attribute, type Expr, type Named, type SortKey } from '../expression.js';
import type { ExchangeExec, Partitioning, PhysicalPlan } from '../physical.js';
import { sameColumns } from '../rules/support/expressions.js';
import { estimate } from '../statistics.js';
import { children } from '../tree.js';

/** What every node that passes its child's columns on has. */
export function above(child: PhysicalPlan): { id: number; output: readonly Attribute[]; child: PhysicalPlan } {
  return { id: nextId(), output: child.output, child };
}

export function projectExec(child: PhysicalPlan, items: readonly Named[]): PhysicalPlan {
  return { kind: 'project', id: nextId(), output: items.map((item) => item.column), child, items };
}

/** Exactly `columns` of `plan`. A Join or Explode gathers its output anyway, so it needs no Project for that. */
export function narrowTo(plan: PhysicalPlan, columns: readonly Attribute[]): PhysicalPlan {
  if (sameColumns(plan.output, columns)) return plan;
  if (plan.kind === 'join' || plan.kind === 'explode') return { ...plan, output: columns };
  return projectExec(plan, columns.map(passThrough));
}

export function exchangeExec(child: PhysicalPlan, partitioning: Partitioning, reason: string): ExchangeExec {
  return { kind: 'exchange', ...above(child), partitioning, reason, estimatedBytes: estimate(child).bytes };
}

export function ascending(expr: Expr): SortKey {
  return { expr, descending: false, nullsFirst: true };
}

/** The children, or for the scan of a cache that this query fills, the plan that fills it. */
export function inputsOf(plan: PhysicalPlan): readonly PhysicalPlan[] {
  if (plan.kind !== 'scan') return children(plan);
  return plan.source.kind === 'cache' && plan.source.fill ? [plan.source.fill] : [];
}

/** Every node once, parents first and left to right, with those that fill caches. */
export function allNodes(root: PhysicalPlan): PhysicalPlan[] {
  const nodes = new Set<PhysicalPlan>();
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (!nodes.has(node)) pending.push(...inputsOf(node).toReversed());
    nodes.add(node);
  }
  return [...nodes];
}
