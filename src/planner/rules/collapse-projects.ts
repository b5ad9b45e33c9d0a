/*
 * Merges a Project into the one above it, so that one kernel computes both.
 * Unsafe for a volatile column that the upper one computes with: each use would draw its own value. Wasteful for costly
 * work that would be repeated, at several uses or for each element of a list.
 */
import { childExprs, type Expr } from '../expression.js';
import type { LogicalPlan, Project } from '../logical.js';
import type { Rule } from './rule.js';
import { definitionsOf, substitution } from './support/expressions.js';
import { transformUp } from './support/plans.js';
import { isCheap, traitsOf } from './support/traits.js';

/** Past these, the Projects stay stacked: code that walks an expression recurses, and may visit a shared part again. */
const MOST_DEPTH = 1100;
const MOST_SIZE = 10_000;

/** How the upper Project uses a computed column of the lower. */
interface Uses {
  /** As a whole item. */
  bare: number;
  /** Inside an expression. */
  inner: number;
  inLambda: boolean;
}

function usesOf(upper: Project, definitions: ReadonlyMap<number, Expr>): Map<Expr, Uses> {
  const uses = new Map<Expr, Uses>();
  const entry = (id: number): Uses | undefined => {
    const definition = definitions.get(id);
    if (!definition || definition.kind === 'column' || definition.kind === 'literal') return undefined;
    if (!uses.has(definition)) uses.set(definition, { bare: 0, inner: 0, inLambda: false });
    return uses.get(definition);
  };
  // Two visits of a shared part tell one use from many.
  const visits = [new Map<Expr, number>(), new Map<Expr, number>()];
  const visit = (expr: Expr, inLambda: boolean): void => {
    if (expr.kind === 'column') {
      const use = entry(expr.id);
      if (use) Object.assign(use, { inner: use.inner + 1, inLambda: use.inLambda || inLambda });
      return;
    }
    const seen = visits[Number(inLambda)];
    const count = seen.get(expr) ?? 0;
    if (count === 2) return;
    seen.set(expr, count + 1);
    for (const child of childExprs(expr)) visit(child, inLambda || expr.kind === 'lambda');
  };
  for (const { expr } of upper.items) {
    if (expr.kind !== 'column') visit(expr, false);
    else {
      const use = entry(expr.id);
      if (use) use.bare++;
    }
  }
  return uses;
}

function mayInline(definition: Expr, { bare, inner, inLambda }: Uses): boolean {
  if (bare === 1 && inner === 0) return true;
  const { volatile, hasLambda } = traitsOf(definition);
  if (volatile || inLambda) return false;
  // A kernel computes an output column once, and its other uses read that value.
  return bare + inner === 1 || isCheap(definition) || (bare > 0 && !hasLambda);
}

function merge(upper: Project, lower: Project): Project | undefined {
  const definitions = definitionsOf(lower.items);
  for (const [definition, uses] of usesOf(upper, definitions)) if (!mayInline(definition, uses)) return undefined;
  const inline = substitution(definitions);
  const items = upper.items.map((item) => ({ expr: inline(item.expr), column: item.column }));
  const isTooLarge = upper.items.some(({ expr }, index) => {
    if (expr.kind === 'column') return false;
    const { size, depth } = traitsOf(items[index].expr);
    return size > traitsOf(expr).size && (size > MOST_SIZE || depth > MOST_DEPTH);
  });
  return isTooLarge ? undefined : { ...upper, items, child: lower.child };
}

function collapse(plan: LogicalPlan): LogicalPlan {
  return plan.kind === 'project' && plan.child.kind === 'project' ? (merge(plan, plan.child) ?? plan) : plan;
}

export const collapseProjects: Rule = { name: 'CollapseProjects', apply: (plan) => transformUp(plan, collapse) };
