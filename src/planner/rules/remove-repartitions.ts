/*
 * Drops a Repartition or Coalesce that the next one undoes, or that changes nothing.
 * Unsafe across anything but plain Projects and Filters: the layout may be there to spread a UDF's work, or to fix what a
 * Sample or a volatile expression sees.
 */
import type { LogicalPlan } from '../logical.js';
import type { Rule } from './rule.js';
import { hasVolatile, nodeExprs, transformUp, withChild } from './support/plans.js';
import { isCheap } from './support/traits.js';

/** `plan` without the layout that it asks for last. */
function withoutLayout(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'repartition' || plan.kind === 'coalesce') return plan.child;
  const isPlain = (plan.kind === 'project' || plan.kind === 'filter') && nodeExprs(plan).every(isCheap);
  return isPlain ? withChild(plan, withoutLayout(plan.child)) : plan;
}

function remove(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'repartition' && !hasVolatile(plan)) return withChild(plan, withoutLayout(plan.child));
  if (plan.kind !== 'coalesce') return plan;
  const { child } = plan;
  if (child.kind !== 'repartition' && child.kind !== 'coalesce') return plan;
  if (child.partitions !== null && child.partitions <= plan.partitions) return child;
  return child.kind === 'coalesce' ? withChild(plan, child.child) : plan;
}

export const removeRepartitions: Rule = { name: 'RemoveRepartitions', apply: (plan) => transformUp(plan, remove) };
