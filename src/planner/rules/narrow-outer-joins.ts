/*
 * Makes an outer join inner, or a full join one-sided, where a condition above it drops every row padded with nulls.
 * Unsafe for a condition that a null can pass, such as `isNull(v)` or `coalesce(v, 0) = 0`.
 */
import type { Expr } from '../expression.js';
import { scalarFunction } from '../functions/registry.js';
import type { JoinType, LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import { FILTERABLE_BY_CONDITION } from './push-filters.js';
import type { Rule } from './rule.js';
import { conjunctsOf, isCall, operandsOf } from './support/conditions.js';
import { idsOf, isPassThrough } from './support/expressions.js';
import { transformUp, withChild } from './support/plans.js';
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

/**
 * `plan`, given that only its rows that pass `condition` are wanted. The condition sees only the columns `visible`:
 * in a self-join, one that a projection hides may have the id of a column on the other side.
 */
function narrowed(plan: LogicalPlan, condition: Expr, visible = plan.output): LogicalPlan {
  if (plan.kind === 'project' && plan.items.every(isPassThrough))
    return withChild(plan, narrowed(plan.child, condition, visible));
  if (plan.kind !== 'join' || !['left', 'right', 'full'].includes(plan.type) || isVolatile(condition)) return plan;
  const ids = idsOf(visible);
  const dropsPadded = (side: LogicalPlan): boolean =>
    rejects(condition, idsOf(side.output.filter(({ id }) => ids.has(id))));
  const keepsLeft = plan.type !== 'right' && !dropsPadded(plan.right);
  const keepsRight = plan.type !== 'left' && !dropsPadded(plan.left);
  const type: JoinType = keepsLeft ? (keepsRight ? 'full' : 'left') : keepsRight ? 'right' : 'inner';
  return type === plan.type ? plan : { ...plan, type };
}

function narrow(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'filter') return withChild(plan, narrowed(plan.child, plan.condition));
  if (plan.kind !== 'join' || !plan.condition) return plan;
  const { condition } = plan;
  const filteredSides = FILTERABLE_BY_CONDITION[plan.type].map((side) => plan[side]);
  return mapChildren(plan, (side) => (filteredSides.includes(side) ? narrowed(side, condition) : side));
}

export const narrowOuterJoins: Rule = { name: 'NarrowOuterJoins', apply: (plan) => transformUp(plan, narrow) };
