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
import { BOOLEAN, NULL, elementType } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import { readValues } from '../../operators/vectors/values.js';
import type { Action, QueryRunner } from '../backend.js';

/* Small pieces from which table operations build their queries. */

export const TRUE = literal(true, BOOLEAN);

export function call(name: string, ...args: Expr[]): Expr {
  return makeCall(name, args);
}

/** True where `condition` is, and false, never null, elsewhere. */
export function holds(condition: Expr): Expr {
  return call('eqNullSafe', condition, TRUE);
}

export function fails(condition: Expr): Expr {
  return call('not', holds(condition));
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
