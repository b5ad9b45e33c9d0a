import { readValues } from '../../operators/vectors/values.js';
import { PlanframeError } from '../../planner/errors.js';
import {
  literal,
  newAttribute,
  nextId,
  passThrough,
  type AggregateCall,
  type Attribute,
  type Expr,
  type Named,
  type Variable,
} from '../../planner/expression.js';
import { makeCall } from '../../planner/functions/registry.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import { TRUE } from '../../planner/rules/support/conditions.js';
import { isVolatile } from '../../planner/rules/support/traits.js';
import { NULL, elementType } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';

import type { Action, QueryRunner } from '../backend.js';

/* Small pieces from which table operations build their queries. */

export function call(name: string, ...args: Expr[]): Expr {
  return makeCall(name, args);
}

/** True where `condition` is false or null. */
export function fails(condition: Expr): Expr {
  return call('not', call('eqNullSafe', condition, TRUE));
}

export function named(name: string, expr: Expr): Named {
  return { expr, column: newAttribute(name, expr.type) };
}

export function project(child: LogicalPlan, items: readonly Named[]): LogicalPlan {
  return logical({ kind: 'project', child, items });
}

export function withColumn(child: LogicalPlan, item: Named): LogicalPlan {
  return project(child, [...child.output.map(passThrough), item]);
}

export function filter(child: LogicalPlan, condition: Expr): LogicalPlan {
  return logical({ kind: 'filter', child, condition });
}

export function union(inputs: readonly LogicalPlan[]): LogicalPlan {
  if (inputs.length === 1) return inputs[0];
  return logical({ kind: 'union', inputs, output: inputs[0].output.map(({ name, type }) => newAttribute(name, type)) });
}

export function elementOf(list: Expr): Variable {
  return { kind: 'variable', id: nextId(), name: 'element', type: elementType(list.type) };
}

export function lambda(element: Variable, body: Expr): Expr {
  return { kind: 'lambda', params: [element], body, type: body.type };
}

/** Counts the rows where `condition` holds. */
export function countOf(condition: Expr): Named<AggregateCall> {
  const count = condition === TRUE ? call('count') : call('count', call('when', condition, TRUE, literal(null, NULL)));
  return named('count', count) as Named<AggregateCall>;
}

export async function collectColumns(runner: QueryRunner, plan: LogicalPlan, action: Action): Promise<Value[][]> {
  const batches = await runner.collect(plan, action);
  return plan.output.map((_, column) => batches.flatMap((batch) => readValues(batch.columns[column])));
}

/** For each value of an integer column, how many of its rows meet each condition. */
export async function countBy(
  runner: QueryRunner,
  child: LogicalPlan,
  key: Attribute,
  conditions: readonly Expr[],
  action: Action,
): Promise<Map<number, number[]>> {
  const plan = logical({ kind: 'aggregate', child, keys: [passThrough(key)], aggregates: conditions.map(countOf) });
  const [keys, ...counts] = await collectColumns(runner, plan, action);
  return new Map(keys.map((value, row) => [Number(value), counts.map((column) => Number(column[row]))]));
}

export function sum(counts: Iterable<number>): number {
  let total = 0;
  for (const count of counts) total += count;
  return total;
}

/** An operation finds its files in one query and rewrites them in another, so its conditions must give one answer. */
export function checkRepeatable(what: string, condition: Expr | null | undefined): void {
  if (!condition || !isVolatile(condition)) return;
  throw new PlanframeError(
    'MISPLACED_EXPRESSION',
    `${what} cannot use a random value. Compute it as a column of a DataFrame, and merge that.`,
  );
}
