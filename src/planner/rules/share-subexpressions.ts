/*
 * Computes once what a plan spells twice: equal aggregates, equal window functions, and costly work that a Filter and the
 * Project above it both do. Kernels share the equal parts of one node's expressions themselves.
 * Unsafe for a volatile expression, and for one that the Filter evaluates only behind a guard.
 */
import { newAttribute, passThrough, type Expr, type Named, type WindowItem } from '../expression.js';
import { logical, type Aggregate, type Filter, type LogicalPlan, type Project, type Window } from '../logical.js';
import type { Rule } from './rule.js';
import { conjunctsOf, filtered, isTest } from './support/conditions.js';
import { bottomUp, sameExpr } from './support/expressions.js';
import { hasVolatile, mapNodeExprs, transformUp, withChild } from './support/plans.js';
import { isCheap } from './support/traits.js';

/** `rebuild`'s node, of the distinct `items`, under a Project that gives `plan`'s columns. */
function withoutTwins<T extends Named>(
  plan: Aggregate | Window,
  items: readonly T[],
  isSame: (a: T, b: T) => boolean,
  rebuild: (distinct: T[]) => LogicalPlan,
): LogicalPlan {
  const originals = items.map((item) => items.find((other) => other === item || isSame(other, item)) ?? item);
  const distinct = items.filter((item, index) => originals[index] === item);
  if (distinct.length === items.length) return plan;
  const sources = new Map(items.map(({ column }, index) => [column.id, originals[index].column]));
  const copies = plan.output.map((column) => ({ expr: sources.get(column.id) ?? column, column }));
  return logical({ kind: 'project', items: copies, child: rebuild(distinct) });
}

function sameCall(a: Named, b: Named): boolean {
  return sameExpr(a.expr, b.expr);
}

function sameWindowCall(a: WindowItem, b: WindowItem): boolean {
  return (
    a.frame.unit === b.frame.unit && a.frame.start === b.frame.start && a.frame.end === b.frame.end && sameCall(a, b)
  );
}

/** What a conjunct computes in every row that reaches it: a test's first operand that is no literal, or else itself. */
function subjectOf(conjunct: Expr): Expr {
  const operands = conjunct.kind === 'call' && isTest(conjunct.name) ? conjunct.args.slice(0, 2) : [];
  return operands.find((operand) => operand.kind !== 'literal') ?? conjunct;
}

/** Only the first conjunct is sure to be evaluated in every row. */
function shareWithFilter(project: Project, filter: Filter): LogicalPlan {
  const conjuncts = conjunctsOf(filter.condition);
  const costly = subjectOf(conjuncts[0]);
  if (isCheap(costly) || hasVolatile(filter) || !project.items.some(({ expr }) => sameExpr(expr, costly)))
    return project;
  const column = newAttribute('_shared', costly.type);
  const replace = bottomUp((expr) => (sameExpr(expr, costly) ? column : expr));
  const items = [...filter.child.output.map(passThrough), { expr: costly, column }];
  const computed = logical({ kind: 'project', items, child: filter.child });
  return mapNodeExprs(withChild(project, filtered(computed, conjuncts.map(replace))), replace);
}

function share(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'aggregate') {
    return withoutTwins(plan, plan.aggregates, sameCall, (aggregates) => logical({ ...plan, aggregates }));
  }
  if (plan.kind === 'window')
    return withoutTwins(plan, plan.items, sameWindowCall, (items) => logical({ ...plan, items }));
  return plan.kind === 'project' && plan.child.kind === 'filter' ? shareWithFilter(plan, plan.child) : plan;
}

export const shareSubexpressions: Rule = { name: 'ShareSubexpressions', apply: (plan) => transformUp(plan, share) };
