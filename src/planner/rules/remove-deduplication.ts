/*
 * Drops work that only changes how many times a row appears, below an Aggregate to which that is all the same: an
 * Aggregate of keys alone, and an outer join whose padded side nothing reads.
 * Unsafe below `count`, `sum` and the like, across a Limit, Sample, Window, UDF or volatile expression, and for floats
 * inside nested keys that are computed with, since grouping turns -0.0 into 0.0.
 */
import { literal, referencedIds, type Attribute, type Named } from '../expression.js';
import { logical, type Aggregate, type LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import { elementType, isFloat, isNested, type DataType } from '../types.js';
import type { Rule } from './rule.js';
import { exprsOf, idsOf } from './support/expressions.js';
import { hasVolatile, isObserved, transformUp, withChild } from './support/plans.js';

const IGNORE_DUPLICATES = new Set([
  'min',
  'max',
  'first',
  'last',
  'countDistinct',
  'approxCountDistinct',
  'collectSet',
]);

function holdsFloats(type: DataType): boolean {
  if (type.kind === 'struct') return type.fields.some((field) => holdsFloats(field.type));
  return isNested(type) ? holdsFloats(elementType(type)) : isFloat(type);
}

/** A key as grouping would give it: adding 0.0 turns -0.0 into 0.0, and changes nothing else. */
function asGrouped({ expr, column }: Named): Named {
  const { type } = expr;
  return { expr: isFloat(type) ? { kind: 'call', name: 'plus', args: [expr, literal(0, type)], type } : expr, column };
}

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
      if (plan.keys.length === 0 || plan.aggregates.length > 0) return plan;
      const showsSign = ({ id, type }: Attribute): boolean => read.has(id) && isNested(type) && holdsFloats(type);
      if (isComputedWith && plan.output.some(showsSign)) return plan;
      return logical({
        kind: 'project',
        items: isComputedWith ? plan.keys.map(asGrouped) : plan.keys,
        child: plan.child,
      });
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
  // An aggregate hands a value on as it is, sign and all.
  const isComputedWith = plan.aggregates.length > 0 || inputs.some((expr) => expr.kind !== 'column');
  return withChild(plan, upToDuplicates(plan.child, referencedIds(inputs), isComputedWith));
}

export const removeDeduplication: Rule = {
  name: 'RemoveDeduplication',
  apply: (plan) => transformUp(plan, (node) => (node.kind === 'aggregate' ? simplify(node) : node)),
};
