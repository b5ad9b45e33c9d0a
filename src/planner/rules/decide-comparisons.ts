/*
 * Answers `x = x` and `isNull(x)` where `x` is never null, and `a < b` in a condition that has `a = b`.
 * Unsafe for an `x` that may be null. Null may be read as false only at the top of a condition.
 */
import type { Call, Expr } from '../expression.js';
import { scalarFunction } from '../functions/registry.js';
import type { LogicalPlan } from '../logical.js';
import { children } from '../tree.js';
import type { Rule } from './rule.js';
import { isComparison } from './support/comparisons.js';
import { FALSE, TRUE, conjunctsOf, isCall } from './support/conditions.js';
import { bottomUp, sameExpr } from './support/expressions.js';
import { PADDED_SIDES, mapNodeExprs, transformUp } from './support/plans.js';
import { isCount } from './support/traits.js';

const FALSE_FOR_EQUALS = new Set(['ne', 'lt', 'gt']);

/** What `column` is made from in `plan`, unless the node itself may make it null. */
function originOf(column: number, plan: LogicalPlan): [Expr, LogicalPlan] | undefined {
  if (plan.kind === 'union') return undefined;
  if (plan.kind === 'project' || plan.kind === 'aggregate') {
    const item = (plan.kind === 'project' ? plan.items : [...plan.keys, ...plan.aggregates]).find(
      (item) => item.column.id === column,
    );
    return item && [item.expr, plan.child];
  }
  const padded = plan.kind === 'join' ? PADDED_SIDES[plan.type].map((side) => plan[side]) : [];
  for (const input of children(plan)) {
    const passed = input.output.find(({ id }) => id === column);
    if (passed) return padded.includes(input) ? undefined : [passed, input];
  }
  return undefined;
}

function isNeverNull(subject: Expr, input: LogicalPlan): boolean {
  // By node, since a self-join has the same expression over two inputs.
  const pending = new Map([[input, new Set([subject])]]);
  for (const [plan, exprs] of pending) {
    for (const expr of exprs) {
      if (expr.kind === 'call' && scalarFunction(expr.name).nulls(expr) === 'strict') {
        for (const arg of expr.args) exprs.add(arg);
      } else if (expr.kind === 'column') {
        const origin = originOf(expr.id, plan);
        if (!origin) return false;
        const [source, below] = origin;
        pending.set(below, (pending.get(below) ?? new Set<Expr>()).add(source));
      } else if (expr.kind === 'literal' ? expr.value === null : !isCount(expr)) return false;
    }
    pending.delete(plan);
  }
  return true;
}

function compares({ args }: Call, a: Expr, b: Expr): boolean {
  return (sameExpr(args[0], a) && sameExpr(args[1], b)) || (sameExpr(args[0], b) && sameExpr(args[1], a));
}

function contradictsItself(condition: Expr): boolean {
  const conjuncts = conjunctsOf(condition);
  const equalities = conjuncts.filter((conjunct) => isCall(conjunct, 'eq'));
  return conjuncts.some((test) => {
    if (test.kind !== 'call' || !FALSE_FOR_EQUALS.has(test.name)) return false;
    const [a, b] = test.args;
    return sameExpr(a, b) || equalities.some((equality) => compares(equality, a, b));
  });
}

/** The answer of `call` in a row where its first argument is not null, if that decides it. */
function answerWithoutNull({ name, args }: Call): Expr | undefined {
  if (name === 'isNull' || name === 'isNotNull') return name === 'isNull' ? FALSE : TRUE;
  if (!isComparison(name) || !sameExpr(args[0], args[1])) return undefined;
  return FALSE_FOR_EQUALS.has(name) ? FALSE : TRUE;
}

function decide(plan: LogicalPlan): LogicalPlan {
  if ((plan.kind === 'filter' || plan.kind === 'join') && plan.condition && contradictsItself(plan.condition)) {
    return { ...plan, condition: FALSE };
  }
  if (!('child' in plan)) return plan;
  return mapNodeExprs(
    plan,
    bottomUp((expr) => {
      if (expr.kind !== 'call') return expr;
      const answer = answerWithoutNull(expr);
      return answer && isNeverNull(expr.args[0], plan.child) ? answer : expr;
    }),
  );
}

export const decideComparisons: Rule = { name: 'DecideComparisons', apply: (plan) => transformUp(plan, decide) };
