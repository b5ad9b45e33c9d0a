/*
 * Replaces a call on literals with its value.
 * Unsafe for a volatile call, and for one that throws: its guard may keep every row from it, so it stays as it is.
 */
import { PlanframeError } from '../errors.js';
import { evaluate } from '../evaluate.js';
import { literal, type Expr } from '../expression.js';
import type { Environment } from '../functions/definition.js';
import type { Rule } from './rule.js';
import { bottomUp } from './support/expressions.js';
import { mapNodeExprs, transformUp } from './support/plans.js';
import { isVolatile } from './support/traits.js';

function fold(expr: Expr, environment: Environment): Expr {
  if (expr.kind !== 'call' || !expr.args.every((arg) => arg.kind === 'literal') || isVolatile(expr)) return expr;
  try {
    return literal(evaluate(expr, environment), expr.type);
  } catch (error) {
    if (error instanceof PlanframeError) return expr;
    throw error;
  }
}

export const foldConstants: Rule = {
  name: 'FoldConstants',
  apply(plan, { settings }) {
    const rewrite = bottomUp((expr) => fold(expr, settings));
    return transformUp(plan, (node) => mapNodeExprs(node, rewrite));
  },
};
