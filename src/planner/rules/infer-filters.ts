/*
 * Where one side's join key is known to pass a test, filters the other side's key by it too.
 * Unsafe for a side whose unmatched rows are kept, for what is known below an outer join's padding, and for a test
 * that can fail or can tell equal keys apart.
 */
import { referencedIds, type Attribute, type Expr, type Named } from '../expression.js';
import type { Filter, Join, LogicalPlan } from '../logical.js';
import { FILTERABLE_BY_CONDITION } from './push-filters.js';
import type { Rule } from './rule.js';
import { booleanCall, conjunctsOf, decidedBy, filtered, isCall } from './support/conditions.js';
import { definitionsOf, distinctExprs, includesExpr, substitution } from './support/expressions.js';
import { PADDED_SIDES, transformUp } from './support/plans.js';
import { canFail, isCount, isVolatile } from './support/traits.js';

interface Known {
  readonly tests: readonly Expr[];
  /** A test added here would be rewritten on its way down, never found again, and so added for ever. */
  readonly rewritesTests: boolean;
}

const NOTHING: Known = { tests: [], rewritesTests: false };
const OPAQUE: Known = { tests: [], rewritesTests: true };

function has(plan: LogicalPlan, id: number): boolean {
  return plan.output.some((column) => column.id === id);
}

function testsOn(id: number, condition: Expr, subject: Attribute): Expr[] {
  return conjunctsOf(condition)
    .filter((part) => {
      const ids = referencedIds([part]);
      // A join drops null keys anyway.
      return ids.size === 1 && ids.has(id) && !isCall(part, 'isNotNull') && !canFail(part) && !isVolatile(part);
    })
    .map(substitution(new Map([[id, subject]])))
    .filter(decidedBy([subject]));
}

/** The condition with the columns that are computed just below it written out, as `ShareSubexpressions` found it. */
function spelledOut({ condition, child }: Filter): Expr {
  const computed = child.kind === 'project' ? child.items.filter(({ expr }) => expr.kind === 'call') : [];
  return computed.length > 0
    ? booleanCall('and', condition, substitution(definitionsOf(computed))(condition))
    : condition;
}

function knownThrough(items: readonly Named[], child: LogicalPlan, id: number, subject: Attribute): Known {
  const expr = items.find((item) => item.column.id === id)?.expr;
  if (!expr) return NOTHING;
  return expr.kind === 'column' ? known(child, expr.id, subject) : OPAQUE;
}

/** The tests that column `id` passes in every row of `plan`, written about `subject`. */
function known(plan: LogicalPlan, id: number, subject: Attribute): Known {
  switch (plan.kind) {
    case 'scan':
      return NOTHING;
    case 'filter': {
      if (plan.condition.kind === 'literal') return OPAQUE;
      const below = known(plan.child, id, subject);
      return { ...below, tests: [...below.tests, ...testsOn(id, spelledOut(plan), subject)] };
    }
    case 'project':
      return knownThrough(plan.items, plan.child, id, subject);
    case 'aggregate':
      // A count is known not to be null, which may answer a part of a test.
      return knownThrough(
        [...plan.keys, ...plan.aggregates.filter(({ expr }) => isCount(expr))],
        plan.child,
        id,
        subject,
      );
    case 'join': {
      const side = has(plan.left, id) ? 'left' : 'right';
      return PADDED_SIDES[plan.type].includes(side) ? NOTHING : known(plan[side], id, subject);
    }
    case 'union': {
      const position = plan.output.findIndex((column) => column.id === id);
      const all = plan.inputs.map((input) => known(input, input.output[position].id, subject));
      return {
        tests: all[0].tests.filter((test) => all.every(({ tests }) => includesExpr(tests, test))),
        rewritesTests: all.some(({ rewritesTests }) => rewritesTests),
      };
    }
    default:
      return has(plan.child, id) ? known(plan.child, id, subject) : NOTHING;
  }
}

function infer(join: Join): Join {
  let result = join;
  for (const conjunct of conjunctsOf(join.condition)) {
    if (!isCall(conjunct, 'eq')) continue;
    const [a, b] = conjunct.args;
    if (a.kind !== 'column' || b.kind !== 'column') continue;
    for (const side of FILTERABLE_BY_CONDITION[join.type]) {
      const [target, source] = [result[side], result[side === 'left' ? 'right' : 'left']];
      const [ours, theirs] = has(target, a.id) ? [a, b] : [b, a];
      if (!has(target, ours.id) || !has(source, theirs.id)) continue;
      const implied = known(source, theirs.id, ours).tests;
      const present = implied.length > 0 ? known(target, ours.id, ours) : NOTHING;
      const added = distinctExprs(implied).filter((test) => !includesExpr(present.tests, test));
      if (added.length > 0 && !present.rewritesTests) result = { ...result, [side]: filtered(target, added) };
    }
  }
  return result;
}

export const inferFilters: Rule = {
  name: 'InferFilters',
  apply: (plan) => transformUp(plan, (node) => (node.kind === 'join' ? infer(node) : node)),
};
