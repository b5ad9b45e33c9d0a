/*
 * Makes an outer join inner, or a full join one-sided, where a condition above it drops every row padded with nulls.
 * Unsafe for a condition that a null can pass, such as `isNull(v)` or `coalesce(v, 0) = 0`, and below a node whose
 * results depend on which rows reach it.
 */
import type { Expr } from '../expression.js';
import { scalarFunction } from '../functions/registry.js';
import type { Join, JoinType, LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import { FILTERABLE_BY_CONDITION, FILTERABLE_FROM_ABOVE } from './push-filters.js';
import type { Rule } from './rule.js';
import { conjunctsOf, isCall, operandsOf } from './support/conditions.js';
import { idsOf } from './support/expressions.js';
import { PADDED_SIDES, hasVolatile, transformUp, withChild } from './support/plans.js';
import { isVolatile } from './support/traits.js';

type Ids = ReadonlySet<number>;

/** Whether `expr` is surely null where the columns `nulls` are. `tried` holds the shared parts that were not. */
function isNullWith(expr: Expr, nulls: Ids, tried = new Set<Expr>()): boolean {
  if (expr.kind === 'column') return nulls.has(expr.id);
  if (expr.kind !== 'call' || tried.has(expr)) return false;
  tried.add(expr);
  if (expr.name === 'isIn') return isNullWith(expr.args[0], nulls, tried);
  return scalarFunction(expr.name).nulls(expr) !== 'aware' && expr.args.some((arg) => isNullWith(arg, nulls, tried));
}

function rejects(condition: Expr, nulls: Ids): boolean {
  if (isCall(condition, 'and')) return conjunctsOf(condition).some((part) => rejects(part, nulls));
  if (isCall(condition, 'or')) return operandsOf('or', condition).every((part) => rejects(part, nulls));
  return isNullWith(isCall(condition, 'isNotNull') ? condition.args[0] : condition, nulls);
}

/** Whether a row is dropped further up if these columns of it are null. */
type Drops = (nulls: Ids) => boolean;

/** How far below a condition an outer join is looked for, so that planning a long chain stays linear. */
const MOST_STEPS = 16;

function narrowedType({ type, left, right }: Join, drops: Drops): JoinType {
  if (PADDED_SIDES[type].length === 0) return type;
  const keepsLeft = type !== 'right' && !drops(idsOf(right.output));
  const keepsRight = type !== 'left' && !drops(idsOf(left.output));
  return keepsLeft ? (keepsRight ? 'full' : 'left') : keepsRight ? 'right' : 'inner';
}

/** `plan`, given that the rows which `drops` tells of are not wanted. */
function narrowed(plan: LogicalPlan, drops: Drops, steps = MOST_STEPS): LogicalPlan {
  if (steps === 0) return plan;
  const below = (input: LogicalPlan, test = drops): LogicalPlan =>
    hasVolatile(plan) ? input : narrowed(input, test, steps - 1);
  switch (plan.kind) {
    case 'join': {
      const type = narrowedType(plan, drops);
      const join = type === plan.type ? plan : { ...plan, type };
      return narrowedSides(join, FILTERABLE_FROM_ABOVE[type], below);
    }
    case 'project': {
      const madeNull = (nulls: Ids): Ids =>
        new Set(plan.items.filter(({ expr }) => isNullWith(expr, nulls)).map(({ column }) => column.id));
      return withChild(
        plan,
        below(plan.child, (nulls) => drops(madeNull(nulls))),
      );
    }
    case 'filter':
    case 'explode':
    case 'sort':
    case 'repartition':
    case 'coalesce':
    case 'broadcastHint':
      return withChild(plan, below(plan.child));
    default:
      return plan;
  }
}

function narrowedSides(
  join: Join,
  sides: readonly ('left' | 'right')[],
  change: (side: LogicalPlan) => LogicalPlan,
): LogicalPlan {
  return mapChildren(join, (input) => (sides.some((side) => join[side] === input) ? change(input) : input));
}

function narrow(plan: LogicalPlan): LogicalPlan {
  if ((plan.kind !== 'filter' && plan.kind !== 'join') || !plan.condition || isVolatile(plan.condition)) return plan;
  const { condition } = plan;
  const underCondition = (input: LogicalPlan): LogicalPlan => narrowed(input, (nulls) => rejects(condition, nulls));
  if (plan.kind === 'filter') return withChild(plan, underCondition(plan.child));
  return narrowedSides(plan, FILTERABLE_BY_CONDITION[plan.type], underCondition);
}

export const narrowOuterJoins: Rule = { name: 'NarrowOuterJoins', apply: (plan) => transformUp(plan, narrow) };
