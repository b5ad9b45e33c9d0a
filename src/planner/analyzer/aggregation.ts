import { PlanframeError } from '../errors.js';
import {
  literal,
  mapChildExprs,
  newAttribute,
  nextId,
  passThrough,
  type AggregateCall,
  type Attribute,
  type Expr,
  type Named,
} from '../expression.js';
import { makeCall } from '../functions/registry.js';
import { logical, type LogicalPlan } from '../logical.js';
import { exprsOf, sameExpr, type ExprRewrite } from '../rules/support/expressions.js';
import { BOOLEAN } from '../types.js';
import { columnsNamed, positionOf } from './names.js';
import { nameColumns } from './output.js';
import type { Place } from './placement.js';
import { derive, deriveRenumbered, keepColumns, relationOf, type Relation } from './relation.js';
import { Resolver } from './resolver.js';
import { Scope, type Reference } from './scope.js';
import { addSteps, schedule, type Steps } from './steps.js';
import type { Syntax } from './syntax.js';

const GROUP_BY: Place = { name: 'groupBy', allows: ['udf'] };
const AGG: Place = { name: 'agg', allows: ['aggregate', 'window', 'explode', 'udf'] };
const OBSERVE: Place = { name: 'observe', allows: ['aggregate'] };

/** Rewrites expressions to read an Aggregate's output, and collects the aggregates that they use in `used`. */
function afterGrouping(keys: readonly Named[], steps: Steps, used: Named<AggregateCall>[]): ExprRewrite {
  const done = new Map<Expr, Expr>();
  const rewriteColumn = (column: Attribute): Expr => {
    const step = steps.get(column.id);
    if (!step) {
      const message = `'${column.name}' is neither a groupBy key nor inside an aggregate. Group by it, or wrap it, as in max('${column.name}').`;
      throw new PlanframeError('MISSING_AGGREGATION', message);
    }
    if (step.kind === 'aggregate') used.push({ expr: step.expr, column });
    return column;
  };
  return function rewrite(expr) {
    let result = done.get(expr);
    if (result) return result;
    const key = expr.kind === 'literal' ? undefined : keys.find((it) => it.expr === expr || sameExpr(it.expr, expr));
    result = key?.column ?? (expr.kind === 'column' ? rewriteColumn(expr) : mapChildExprs(expr, rewrite));
    done.set(expr, result);
    return result;
  };
}

/** The keys, then `outputs`, which may mix aggregates, keys, and windows and UDFs over those. */
export function aggregated(
  resolver: Resolver,
  groups: readonly Reference[],
  outputs: readonly Reference[],
): LogicalPlan {
  const { steps } = resolver;
  const keys = nameColumns(groups, (id) => !steps.has(id));
  const aggregates: Named<AggregateCall>[] = [];
  const rewrite = afterGrouping(keys, steps, aggregates);
  const results = outputs.map(({ expr, name }) => ({ expr: rewrite(expr), name }));
  const later = schedule(exprsOf(results), steps, rewrite);
  const child = resolver.inputFor(exprsOf([...keys, ...aggregates]));
  if (results.length === aggregates.length && results.every(({ expr }, at) => expr === aggregates[at].column)) {
    const named = aggregates.map(({ expr }, at) => ({ expr, column: newAttribute(results[at].name, expr.type) }));
    return logical({ kind: 'aggregate', child, keys, aggregates: named });
  }
  const items = nameColumns([...keys.map(({ column }) => ({ expr: column, name: column.name })), ...results]);
  const grouped = logical({ kind: 'aggregate', child, keys, aggregates });
  return logical({ kind: 'project', child: addSteps(grouped, later), items });
}

export function aggregate(input: Relation, keys: readonly Syntax[], outputs: readonly Syntax[]): Relation {
  const resolver = new Resolver(new Scope(input));
  const plan = aggregated(resolver, resolver.resolveAll(keys, GROUP_BY), resolver.resolveAll(outputs, AGG));
  return derive(input, plan);
}

/** A plan of one row and column: the number of rows in `plan`. */
export function rowCount(plan: LogicalPlan): LogicalPlan {
  return aggregate(relationOf(plan), [], [{ kind: 'call', name: 'count', args: [] }]).plan;
}

/** One row for each value of the named columns, or of all of them. */
export function deduplicate(input: Relation, names: readonly string[]): Relation {
  const { output } = input.plan;
  const chosen = names.flatMap((name) => {
    const named = columnsNamed(output, name);
    return named.length > 0 ? named : output[positionOf(output, name)];
  });
  const keys = output.filter((column) => names.length === 0 || chosen.includes(column)).map(passThrough);
  if (keys.length === output.length) {
    return derive(input, logical({ kind: 'aggregate', child: input.plan, keys, aggregates: [] }));
  }
  const aggregates: Named<AggregateCall>[] = [];
  const columns = output.map((column) => {
    if (chosen.includes(column)) return column;
    const expr = makeCall('first', [column, literal(false, BOOLEAN)]) as AggregateCall;
    const kept = newAttribute(column.name, column.type);
    aggregates.push({ expr, column: kept });
    return kept;
  });
  const grouped = logical({ kind: 'aggregate', child: input.plan, keys, aggregates, anyRow: true });
  return deriveRenumbered(input, keepColumns(grouped, columns));
}

export interface Observed {
  readonly relation: Relation;
  readonly observationId: number;
  readonly metrics: readonly Attribute[];
}

export function observe(input: Relation, columns: readonly Syntax[]): Observed {
  const resolver = new Resolver(new Scope(input));
  const aggregates: Named<AggregateCall>[] = [];
  const rewrite = afterGrouping([], resolver.steps, aggregates);
  const metrics = resolver
    .resolveAll(columns, OBSERVE)
    .map(({ expr, name }) => ({ expr: rewrite(expr), column: newAttribute(name, expr.type) }));
  if (aggregates.length === 0) {
    throw new PlanframeError('INVALID_ARGUMENT', "observe needs an aggregate, such as count().as('rows').");
  }
  if (aggregates.some(({ expr }) => expr.name === 'countDistinct')) {
    const message = 'countDistinct needs a shuffle, so observe cannot compute it. Use approxCountDistinct.';
    throw new PlanframeError('UNSUPPORTED_FEATURE', message);
  }
  const observationId = nextId();
  const plan = logical({ kind: 'observe', child: resolver.inputFor([]), observationId, aggregates, metrics });
  const relation = derive(input, keepColumns(plan, input.plan.output));
  return { relation, observationId, metrics: metrics.map(({ column }) => column) };
}
