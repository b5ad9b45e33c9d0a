/*
 * Applies the identities that hold in three-valued logic, and drops conditions that are always true.
 * Unsafe for those that hold only without nulls, such as `x = x` and `a or (not a and b)`. Null may be read as false
 * only at the top of a condition.
 */
import { literal, type Call, type Expr } from '../expression.js';
import { scalarFunction } from '../functions/registry.js';
import type { LogicalPlan } from '../logical.js';
import type { Rule } from './rule.js';
import { NEGATED, isComparison } from './support/comparisons.js';
import { FALSE, TRUE, booleanCall, chain, conjunctsOf, isCall, isLiteral } from './support/conditions.js';
import { bottomUp, includesExpr, sameExpr } from './support/expressions.js';
import { mapNodeExprs, transformUp } from './support/plans.js';
import { canFail } from './support/traits.js';

/** `(a and b) or (a and c)` is `a and (b or c)`, where `a` may be pushed down or be a join key. */
function factor(call: Call): Expr {
  const [left, right] = call.args.map(conjunctsOf);
  const common = left.filter((conjunct) => !canFail(conjunct) && includesExpr(right, conjunct));
  if (common.length === 0) return call;
  const [restLeft, restRight] = [left, right].map((side) =>
    chain(
      'and',
      side.filter((conjunct) => !includesExpr(common, conjunct)),
    ),
  );
  return chain('and', restLeft && restRight ? [...common, booleanCall('or', restLeft, restRight)] : common) ?? call;
}

function simplifyLogic(call: Call): Expr {
  const [left, right] = call.args;
  const decisive = call.name === 'or';
  if (isLiteral(left, decisive) || isLiteral(right, !decisive) || sameExpr(left, right)) return left;
  if (isLiteral(right, decisive) || isLiteral(left, !decisive)) return right;
  return decisive ? factor(call) : call;
}

function simplifyNot(call: Call): Expr {
  const [inner] = call.args;
  if (inner.kind !== 'call') return call;
  if (inner.name === 'not') return inner.args[0];
  if (isComparison(inner.name)) return { ...inner, name: NEGATED[inner.name] };
  if (inner.name === 'isNull') return { ...inner, name: 'isNotNull' };
  return inner.name === 'isNotNull' ? { ...inner, name: 'isNull' } : call;
}

function simplifyWhen(call: Call): Expr {
  const args: Expr[] = [];
  let index = 0;
  for (; index < call.args.length - 1 && !isLiteral(call.args[index], true); index += 2) {
    if (call.args[index].kind !== 'literal') args.push(call.args[index], call.args[index + 1]);
  }
  args.push(call.args[Math.min(index + 1, call.args.length - 1)]);
  const last = args[args.length - 1];
  if (args.every((arg, at) => at % 2 === 0 || sameExpr(arg, last))) return last;
  return args.length === call.args.length ? call : { ...call, args };
}

const isResultAt = (choice: Call, at: number): boolean => at % 2 === 1 || at === choice.args.length - 1;

function isChoiceOfLiterals(expr: Expr): boolean {
  if (!isCall(expr, 'when')) return false;
  return expr.args.every((arg, at) => !isResultAt(expr, at) || arg.kind === 'literal' || isChoiceOfLiterals(arg));
}

/** A test of a choice among literals is a choice among its answers, which are known before any row is read. */
function testEachChoice(test: Call): Expr {
  const [choice, other] = test.args.filter((arg) => arg.kind !== 'literal');
  if (test.type.kind !== 'boolean' || !choice || other || !isChoiceOfLiterals(choice) || canFail(test)) return test;
  const { args } = choice as Call;
  const tested = (result: Expr): Expr => ({ ...test, args: test.args.map((arg) => (arg === choice ? result : arg)) });
  return booleanCall('when', ...args.map((arg, at) => (isResultAt(choice as Call, at) ? tested(arg) : arg)));
}

function simplifyCoalesce(call: Call): Expr {
  const candidates = call.args.filter((arg) => !isLiteral(arg, null));
  const firstSure = candidates.findIndex((arg) => arg.kind === 'literal');
  const args = firstSure < 0 ? candidates : candidates.slice(0, firstSure + 1);
  if (args.length <= 1) return args[0] ?? literal(null, call.type);
  return args.length === call.args.length ? call : { ...call, args };
}

/** A struct's arguments are each field's name, and then its value. */
function simplifyField(call: Call): Expr {
  const [struct, name] = call.args;
  if (!isCall(struct, 'struct')) return call;
  return struct.args[struct.args.findIndex((arg, at) => at % 2 === 0 && sameExpr(arg, name)) + 1];
}

function simplify(expr: Expr): Expr {
  if (expr.kind !== 'call') return expr;
  if (expr.args.some((arg) => isLiteral(arg, null)) && scalarFunction(expr.name).nulls(expr) !== 'aware') {
    return literal(null, expr.type);
  }
  switch (expr.name) {
    case 'and':
    case 'or':
      return simplifyLogic(expr);
    case 'not':
      return simplifyNot(expr);
    case 'when':
      return simplifyWhen(expr);
    case 'coalesce':
      return simplifyCoalesce(expr);
    case 'nullIf':
      return sameExpr(expr.args[0], expr.args[1]) ? literal(null, expr.type) : expr;
    case 'field':
      return simplifyField(expr);
    case 'eq':
      return isLiteral(expr.args[1], true) ? expr.args[0] : testEachChoice(expr);
    case 'eqNullSafe':
      if (sameExpr(expr.args[0], expr.args[1])) return TRUE;
      return isLiteral(expr.args[1], null) ? booleanCall('isNull', expr.args[0]) : expr;
    default:
      return testEachChoice(expr);
  }
}

function simplifyCondition(plan: LogicalPlan): LogicalPlan {
  if ((plan.kind !== 'filter' && plan.kind !== 'join') || !plan.condition) return plan;
  const { condition } = plan;
  if (isLiteral(condition, true)) return plan.kind === 'filter' ? plan.child : { ...plan, condition: null };
  const conjuncts = isCall(condition, 'and') ? conjunctsOf(condition) : [condition];
  return conjuncts.some((conjunct) => isLiteral(conjunct, null)) ? { ...plan, condition: FALSE } : plan;
}

export const simplifyExpressions: Rule = {
  name: 'SimplifyExpressions',
  apply(plan) {
    const rewrite = bottomUp(simplify);
    return transformUp(plan, (node) => simplifyCondition(mapNodeExprs(node, rewrite)));
  },
};
