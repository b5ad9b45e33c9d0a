/*
 * Drops a Sort whose order nothing above it keeps or uses, one of a single row, and sort keys that are constant.
 * Unsafe below a Limit, Sample, Observe, Window or volatile expression, and below an aggregate such as `first`.
 */
import { logical, type LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { hasVolatile, mostRows, withChild } from './support/plans.js';
import { isOrderSensitive } from './support/traits.js';

function usesInputOrder(plan: LogicalPlan, isOrderUsed: boolean): boolean {
  switch (plan.kind) {
    case 'sort':
    case 'join':
      return hasVolatile(plan);
    case 'repartition':
      // Rows that are dealt out to several partitions are in no order.
      return (plan.keys.length === 0 && plan.partitions === 1 && isOrderUsed) || hasVolatile(plan);
    case 'aggregate':
      return plan.aggregates.some((item) => isOrderSensitive(item.expr)) || hasVolatile(plan);
    case 'project':
    case 'filter':
    case 'evalUdf':
    case 'explode':
    case 'union':
    case 'coalesce':
    case 'broadcastHint':
      return isOrderUsed || hasVolatile(plan);
    default:
      return true;
  }
}

function remove(original: LogicalPlan, isOrderUsed: boolean): LogicalPlan {
  let plan = original;
  if (plan.kind === 'sort') {
    const keys = plan.keys.filter((key) => key.expr.kind !== 'literal');
    if (!isOrderUsed || keys.length === 0 || mostRows(plan.child) <= 1) return remove(plan.child, isOrderUsed);
    if (keys.length < plan.keys.length) plan = logical({ ...plan, keys });
  }
  const isUsedHere = usesInputOrder(plan, isOrderUsed);
  if ('child' in plan) return withChild(plan, remove(plan.child, isUsedHere));
  return mapChildren(plan, (child) => remove(child, isUsedHere));
}

export const removeSorts: Rule = { name: 'RemoveSorts', apply: (plan) => remove(plan, true) };
