/*
 * Puts a constant column's value where the column is read, and stops grouping or partitioning by it.
 * Unsafe above the padded side of an outer join, and for the last key of an Aggregate: with no key, no rows give one.
 */
import { literal, passThrough, type Expr, type Literal, type Named } from '../expression.js';
import { logical, type Aggregate, type LogicalPlan } from '../logical.js';
import { isNested } from '../types.js';
import type { Rule } from './rule.js';
import { isLiteral } from './support/conditions.js';
import { substitution } from './support/expressions.js';
import { mapNodeExprs, transformUp } from './support/plans.js';
import { isCount } from './support/traits.js';

/** By column id. */
type Constants = ReadonlyMap<number, Literal>;

const NONE: Constants = new Map();

/** Grouping turns -0.0 into 0.0, at any depth. */
function isKeptByGrouping(expr: Expr): boolean {
  return expr.kind === 'literal' && !isNested(expr.type) && !Object.is(expr.value, -0);
}

function madeBy(items: readonly Named[], below: Constants): Constants {
  const constants = new Map<number, Literal>();
  for (const { expr, column } of items) {
    const value = expr.kind === 'column' ? below.get(expr.id) : expr;
    if (value?.kind === 'literal') constants.set(column.id, value);
  }
  return constants;
}

/** An Aggregate's columns that are the same in every group: constant keys, and counts of nothing but nulls. */
function constantsOf({ keys, aggregates }: Aggregate): Named[] {
  const zeros = aggregates
    .filter(({ expr }) => isCount(expr) && expr.args.some((arg) => isLiteral(arg, null)))
    .map(({ column }) => ({ expr: literal(0, column.type), column }));
  return [...keys.filter((key) => isKeptByGrouping(key.expr)), ...zeros];
}

function withoutConstantKeys(plan: Aggregate): LogicalPlan {
  const varying = plan.keys.filter((key) => !isKeptByGrouping(key.expr));
  const keys = varying.length > 0 ? varying : plan.keys.slice(0, 1);
  if (keys.length === plan.keys.length) return plan;
  const dropped = plan.keys.filter((key) => !keys.includes(key));
  const items = plan.output.map((column) => dropped.find((key) => key.column.id === column.id) ?? passThrough(column));
  return logical({ kind: 'project', items, child: logical({ ...plan, keys }) });
}

function propagate(root: LogicalPlan): LogicalPlan {
  const known = new Map<LogicalPlan, Constants>();
  const of = (plan: LogicalPlan): Constants => known.get(plan) ?? NONE;
  const merged = (...sides: Constants[]): Constants => new Map(sides.flatMap((side) => [...side]));

  const givenBy = (plan: LogicalPlan, input: Constants): Constants => {
    if (plan.kind === 'project') return madeBy(plan.items, input);
    if (plan.kind === 'aggregate') return madeBy(constantsOf(plan), NONE);
    if (plan.kind !== 'join' || plan.type === 'inner' || plan.type === 'cross') return input;
    return plan.type === 'full' ? NONE : of(plan.type === 'right' ? plan.right : plan.left);
  };

  return transformUp(root, (node) => {
    const input =
      node.kind === 'join' ? merged(of(node.left), of(node.right)) : 'child' in node ? of(node.child) : NONE;
    let plan = input.size === 0 || node.kind === 'repartition' ? node : mapNodeExprs(node, substitution(input));
    if (plan.kind === 'aggregate') plan = withoutConstantKeys(plan);
    if (plan.kind === 'window' && plan.partitionBy.some((key) => key.kind === 'literal')) {
      plan = { ...plan, partitionBy: plan.partitionBy.filter((key) => key.kind !== 'literal') };
    }
    const constants = givenBy(plan, input);
    if (constants.size > 0) known.set(plan, constants);
    return plan;
  });
}

export const propagateConstants: Rule = { name: 'PropagateConstants', apply: propagate };
