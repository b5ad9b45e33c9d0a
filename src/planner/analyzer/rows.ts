import { logical, type LogicalPlan } from '../logical.js';
import { exprsOf } from '../rules/support/expressions.js';
import { asCondition } from './calls.js';
import { derive, keepColumns, type Relation } from './relation.js';
import { Resolver } from './resolver.js';
import { Scope } from './scope.js';
import type { Syntax } from './syntax.js';

/** `plan`, cut back to the columns of `input`. */
function withSameColumns(input: Relation, plan: LogicalPlan): Relation {
  return derive(input, keepColumns(plan, input.plan.output), { transparent: true, hidden: input.hidden });
}

export function filter(input: Relation, syntax: Syntax): Relation {
  const resolver = new Resolver(new Scope(input, true));
  const condition = asCondition(resolver.resolve(syntax, { name: 'filter', allows: ['udf'] }), 'filter');
  return withSameColumns(input, logical({ kind: 'filter', child: resolver.inputFor([condition]), condition }));
}

export function sort(input: Relation, columns: readonly Syntax[]): Relation {
  const resolver = new Resolver(new Scope(input, true));
  const keys = columns.map((syntax) => resolver.sortKey(syntax, { name: 'orderBy', allows: ['window', 'udf'] }));
  return withSameColumns(input, logical({ kind: 'sort', child: resolver.inputFor(exprsOf(keys)), keys }));
}

export function repartition(input: Relation, partitions: number | null, columns: readonly Syntax[]): Relation {
  const resolver = new Resolver(new Scope(input, true));
  const keys = exprsOf(resolver.resolveAll(columns, { name: 'repartition', allows: ['udf'] }));
  return withSameColumns(input, logical({ kind: 'repartition', child: resolver.inputFor(keys), partitions, keys }));
}
