/*
 * Drops an outer join whose padded side nothing reads and has at most one row for each key, as a grouped table does.
 * Unsafe where a key may match twice, since that repeats rows, and where the side is observed.
 */
import { referencedIds } from '../expression.js';
import type { Join, LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { conjunctsOf, isCall } from './support/conditions.js';
import { exprsOf, idsOf, readsAny } from './support/expressions.js';
import { hasVolatile, isObserved, nodeExprs, withChild } from './support/plans.js';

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

function withoutLookup(join: Join, needed: ReadonlySet<number>): LogicalPlan {
  if (join.type !== 'left' && join.type !== 'right') return join;
  const [kept, padded] = join.type === 'left' ? [join.left, join.right] : [join.right, join.left];
  const ids = idsOf(padded.output);
  if ([...ids].some((id) => needed.has(id)) || hasVolatile(join) || isObserved(padded)) return join;
  const keys = conjunctsOf(join.condition).flatMap((conjunct) => {
    const own = isCall(conjunct, 'eq') ? conjunct.args.filter((arg) => readsAny([arg], ids)) : [];
    return own.length === 1 && own[0].kind === 'column' ? [own[0]] : [];
  });
  return isUniqueOn(padded, idsOf(keys)) ? kept : join;
}

/** The result has the `needed` columns of `original`, and may lack others. */
function remove(original: LogicalPlan, needed: ReadonlySet<number>): LogicalPlan {
  if (original.kind === 'scan') return original;
  if (original.kind === 'union') return mapChildren(original, whole);
  const plan = original.kind === 'join' ? withoutLookup(original, needed) : original;
  if (plan !== original) return remove(plan, needed);
  const passesColumns = plan.kind !== 'project' && plan.kind !== 'aggregate';
  const read = referencedIds(nodeExprs(plan), new Set(passesColumns ? needed : []));
  return 'child' in plan ? withChild(plan, remove(plan.child, read)) : mapChildren(plan, (side) => remove(side, read));
}

function whole(plan: LogicalPlan): LogicalPlan {
  return remove(plan, idsOf(plan.output));
}

export const removeLookups: Rule = { name: 'RemoveLookups', apply: whole };
