/*
 * Drops an outer join whose padded side nothing reads and has at most one row for each key, as a grouped table does.
 * Unsafe where a key may match twice, since that repeats rows, and where the side is observed.
 */
import { referencedIds, type Expr } from '../expression.js';
import type { Join, LogicalPlan } from '../logical.js';
import type { Rule } from './rule.js';
import { conjunctsOf, isCall } from './support/conditions.js';
import { exprsOf, idsOf, readsAny } from './support/expressions.js';
import { hasVolatile, isObserved, nodeExprs, transformUp, withChild } from './support/plans.js';

/** Whether no two rows of `plan` agree on all the columns `ids`. */
function isUniqueOn(plan: LogicalPlan, ids: ReadonlySet<number>): boolean {
  switch (plan.kind) {
    case 'aggregate':
      return plan.keys.every((key) => ids.has(key.column.id));
    case 'project': {
      const sources = exprsOf(plan.items.filter(({ expr, column }) => ids.has(column.id) && expr.kind === 'column'));
      return isUniqueOn(plan.child, referencedIds(sources));
    }
    case 'scan':
    case 'join':
    case 'union':
    case 'explode':
      return false;
    default:
      return isUniqueOn(plan.child, ids);
  }
}

function withoutLookup(join: Join, read: readonly Expr[]): LogicalPlan {
  if (join.type !== 'left' && join.type !== 'right') return join;
  const [kept, padded] = join.type === 'left' ? [join.left, join.right] : [join.right, join.left];
  const ids = idsOf(padded.output);
  if (readsAny(read, ids) || hasVolatile(join) || isObserved(padded)) return join;
  const keys = conjunctsOf(join.condition).flatMap((conjunct) => {
    const own = isCall(conjunct, 'eq') ? conjunct.args.filter((arg) => readsAny([arg], ids)) : [];
    return own.length === 1 && own[0].kind === 'column' ? [own[0]] : [];
  });
  return isUniqueOn(padded, idsOf(keys)) ? kept : join;
}

function remove(plan: LogicalPlan): LogicalPlan {
  if ((plan.kind !== 'project' && plan.kind !== 'aggregate') || plan.child.kind !== 'join') return plan;
  return withChild(plan, withoutLookup(plan.child, nodeExprs(plan)));
}

export const removeLookups: Rule = { name: 'RemoveLookups', apply: (plan) => transformUp(plan, remove) };
