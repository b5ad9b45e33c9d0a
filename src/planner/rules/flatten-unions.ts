/*
 * Makes a Union of Unions one Union. Always safe: inputs match by position, and keep their order.
 */
import type { LogicalPlan, Union } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { withChild } from './support/plans.js';

/** Unions built in a loop nest as deep as the loop is long, so this keeps a stack of its own. */
function leavesOf(union: Union): LogicalPlan[] {
  const leaves: LogicalPlan[] = [];
  const pending: LogicalPlan[] = [union];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind === 'union') pending.push(...node.inputs.toReversed());
    else leaves.push(node);
  }
  return leaves;
}

function flatten(plan: LogicalPlan): LogicalPlan {
  if ('child' in plan) return withChild(plan, flatten(plan.child));
  const isNested = plan.kind === 'union' && plan.inputs.some((input) => input.kind === 'union');
  return mapChildren(isNested ? { ...plan, inputs: leavesOf(plan) } : plan, flatten);
}

export const flattenUnions: Rule = { name: 'FlattenUnions', apply: flatten };
