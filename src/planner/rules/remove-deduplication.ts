/*
 * Drops work that only changes how many times a row appears, below an Aggregate to which that is all the same: an
 * Aggregate of keys alone, and an outer join whose padded side nothing reads.
 * Unsafe below `count`, `sum` and the like, across a Limit, Sample, Window, UDF or volatile expression, and for float
 * keys that are computed with, since grouping turns -0.0 into 0.0.
 */
import { referencedIds } from '../expression.js';
import { logical, type Aggregate, type LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import { isFloat, isNested } from '../types.js';
import type { Rule } from './rule.js';
import { exprsOf, idsOf } from './support/expressions.js';
import { hasVolatile, isObserved, transformUp, withChild } from './support/plans.js';

const IGNORE_DUPLICATES = new Set(['min', 'max', 'countDistinct', 'approxCountDistinct', 'collectSet']);

/** `plan` or something with the same distinct rows in the columns `read`. `isComputedWith` is about those columns. */
function upToDuplicates(plan: LogicalPlan, read: ReadonlySet<number>, isComputedWith: boolean): LogicalPlan {
  if (hasVolatile(plan)) return plan;
  switch (plan.kind) {
    case 'project': {
      const exprs = exprsOf(plan.items);
      const computes = isComputedWith || exprs.some((expr) => expr.kind !== 'column');
      return withChild(plan, upToDuplicates(plan.child, referencedIds(exprs), computes));
    }
    case 'union':
      return mapChildren(plan, (input) => upToDuplicates(input, idsOf(input.output), isComputedWith));
    case 'aggregate': {
      const mayHoldFloats = plan.output.some(({ type }) => isFloat(type) || isNested(type));
      if (plan.keys.length === 0 || plan.aggregates.length > 0 || (isComputedWith && mayHoldFloats)) return plan;
      return logical({ kind: 'project', items: plan.keys, child: plan.child });
    }
    case 'join': {
      if (plan.type !== 'left' && plan.type !== 'right') return plan;
      const [kept, padded] = plan.type === 'left' ? [plan.left, plan.right] : [plan.right, plan.left];
      const ids = idsOf(kept.output);
      return [...read].every((id) => ids.has(id)) && !isObserved(padded) ? kept : plan;
    }
    default:
      return plan;
  }
}

function simplify(plan: Aggregate): LogicalPlan {
  if (!plan.aggregates.every(({ expr }) => IGNORE_DUPLICATES.has(expr.name)) || hasVolatile(plan)) return plan;
  const inputs = [...exprsOf(plan.keys), ...plan.aggregates.flatMap(({ expr }) => expr.args)];
  const isComputedWith = inputs.some((expr) => expr.kind !== 'column');
  return withChild(plan, upToDuplicates(plan.child, referencedIds(inputs), isComputedWith));
}

export const removeDeduplication: Rule = {
  name: 'RemoveDeduplication',
  apply: (plan) => transformUp(plan, (node) => (node.kind === 'aggregate' ? simplify(node) : node)),
};
