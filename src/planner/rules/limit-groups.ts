/*
 * Under a filter such as `rank <= 3`, keeps only each group's first rows, before the shuffle.
 * Unsafe where the Window also computes something that looks at later rows, such as `lead`, `ntile` or a sum.
 */
import type { Expr, WindowItem } from '../expression.js';
import { logical, type Filter, type GroupLimit, type LogicalPlan, type Window } from '../logical.js';
import { isNumeric } from '../types.js';
import type { Rule } from './rule.js';
import { MIRRORED, isComparison } from './support/comparisons.js';
import { FALSE, conjunctsOf, isCall } from './support/conditions.js';
import { hasVolatile, mostRows, transformUp, withChild } from './support/plans.js';
import { isVolatile } from './support/traits.js';

/** Past this, holding each group's rows costs more than it saves. */
const MOST_KEPT = 1000;

function isRanking(name: string): name is GroupLimit['ranking'] {
  return name === 'rowNumber' || name === 'rank' || name === 'denseRank';
}

export function isRankingOnly({ items, orderBy }: Window): boolean {
  return orderBy.length > 0 && items.every((item) => isRanking(item.expr.name));
}

/** The first `count` rows of the Window's input, in its order. */
export function firstRows({ child, orderBy }: Window, count: number): LogicalPlan {
  return logical({ kind: 'limit', count, child: logical({ kind: 'sort', keys: orderBy, child }) });
}

/** The greatest whole value of column `id` that passes `conjunct`. */
function upperBound(conjunct: Expr, id: number): number {
  if (conjunct.kind !== 'call' || !isComparison(conjunct.name)) return Infinity;
  const isMirrored = conjunct.args[0].kind === 'literal';
  const [rank, bound] = isMirrored ? conjunct.args.toReversed() : conjunct.args;
  const column = isCall(rank, 'cast') ? rank.args[0] : rank;
  if (column.kind !== 'column' || column.id !== id || bound.kind !== 'literal') return Infinity;
  const { value, type } = bound;
  if (typeof value !== 'number' || Number.isNaN(value) || !isNumeric(type) || type.kind === 'decimal') return Infinity;
  const comparison = isMirrored ? MIRRORED[conjunct.name] : conjunct.name;
  if (comparison === 'lt') return Math.ceil(value) - 1;
  return comparison === 'le' || comparison === 'eq' ? Math.floor(value) : Infinity;
}

function limitBelow(filter: Filter, window: Window): LogicalPlan {
  const { child, partitionBy, orderBy } = window;
  const conjuncts = conjunctsOf(filter.condition);
  const [{ ranking, count }] = window.items
    .map(({ expr, column }) => ({
      ranking: expr.name,
      count: Math.min(MOST_KEPT + 1, ...conjuncts.map((conjunct) => upperBound(conjunct, column.id))),
    }))
    .sort((a, b) => a.count - b.count);
  if (!isRanking(ranking) || count > MOST_KEPT || mostRows(child) <= count) return filter;
  const limited =
    partitionBy.length === 0 && ranking === 'rowNumber'
      ? firstRows(window, count)
      : logical({ kind: 'groupLimit', child, partitionBy, orderBy, ranking, count });
  return withChild(filter, withChild(window, limited));
}

function limit(plan: LogicalPlan): LogicalPlan {
  if (plan.kind !== 'filter' || plan.child.kind !== 'window' || isVolatile(plan.condition)) return plan;
  const window = plan.child;
  const conjuncts = conjunctsOf(plan.condition);
  const isBelowFirst = ({ expr, column }: WindowItem): boolean =>
    isRanking(expr.name) && conjuncts.some((conjunct) => upperBound(conjunct, column.id) < 1);
  if (window.items.some(isBelowFirst)) return { ...plan, condition: FALSE };
  const mayLimit = isRankingOnly(window) && window.child.kind !== 'groupLimit' && !hasVolatile(window);
  return mayLimit ? limitBelow(plan, window) : plan;
}

export const limitGroups: Rule = { name: 'LimitGroups', apply: (plan) => transformUp(plan, limit) };
