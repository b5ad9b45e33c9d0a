import { stateType } from '../aggregate-state.js';
import { formatExpr } from '../explain/expression-text.js';
import { newAttribute, nextId, passThrough, type Expr, type Named } from '../expression.js';
import type { AggregateExec, AggregateItem, PhysicalPlan } from '../physical.js';
import { exprsOf, sameExpr } from '../rules/support/expressions.js';
import { isOrderSensitive } from '../rules/support/traits.js';

/** Meets an aggregate's need for rows that are clustered by keys. */
export interface Clustering {
  holds(plan: PhysicalPlan, keys: readonly Expr[]): boolean;
  ensure(plan: PhysicalPlan, keys: readonly Expr[], purpose: string): PhysicalPlan;
}

function step(
  mode: AggregateExec['mode'],
  child: PhysicalPlan,
  keys: readonly Named[],
  items: readonly AggregateItem[],
): AggregateExec {
  const aggregates =
    mode === 'final'
      ? items
      : items.map((item) => ({ ...item, column: newAttribute(item.column.name, stateType(item.expr)) }));
  const output = [...keys, ...aggregates].map((item) => item.column);
  return { kind: 'aggregate', id: nextId(), output, child, mode, keys, aggregates };
}

/** `items`, reading the states that `previous` made for them. */
function continuing(items: readonly AggregateItem[], previous: AggregateExec): AggregateItem[] {
  return items.map((item, index) => ({ ...item, state: previous.aggregates[index].column }));
}

function carried(keys: readonly Named[]): Named[] {
  return keys.map((key) => passThrough(key.column));
}

/** One step where the rows are already together. Otherwise a partial step first, so that only states are shuffled. */
function aggregate(
  mode: 'merge' | 'final',
  child: PhysicalPlan,
  keys: readonly Named[],
  items: readonly AggregateItem[],
  clustering: Clustering,
): AggregateExec {
  if (clustering.holds(child, exprsOf(keys))) return step(mode, child, keys, items);
  const partial = step('partial', child, keys, items);
  const purpose = mode === 'merge' ? 'distinct count' : 'aggregate';
  const together = clustering.ensure(partial, exprsOf(carried(keys)), purpose);
  return step(mode, together, carried(keys), continuing(items, partial));
}

function isDistinctCount(item: AggregateItem): boolean {
  return item.expr.name === 'countDistinct';
}

/** The one argument of all the distinct counts, if grouping by it as well would change no other aggregate. */
function distinctArgument({ aggregates }: AggregateExec): Expr | undefined {
  const [first, ...others] = aggregates.filter(isDistinctCount).map((item) => item.expr.args[0]);
  if (!first || first.kind === 'literal' || aggregates.some((item) => isOrderSensitive(item.expr))) return undefined;
  return others.every((other) => sameExpr(other, first)) ? first : undefined;
}

/** Splits a one-step aggregate into the steps that its child's distribution calls for. */
export function planAggregate(plan: AggregateExec, child: PhysicalPlan, clustering: Clustering): PhysicalPlan {
  const { keys, aggregates } = plan;
  const argument = distinctArgument(plan);
  if (!argument || clustering.holds(child, exprsOf(keys))) {
    return aggregate('final', child, keys, aggregates, clustering);
  }
  // Grouped by the argument too, each of its values comes once, and a plain count finishes the job.
  const existing = keys.find((key) => sameExpr(key.expr, argument));
  const value = existing?.column ?? newAttribute(formatExpr(argument), argument.type);
  const finerKeys = existing ? keys : [...keys, { expr: argument, column: value }];
  const riders = aggregates.filter((item) => !isDistinctCount(item));
  const distinct = aggregate('merge', child, finerKeys, riders, clustering);
  const merging = continuing(riders, distinct);
  const items = aggregates.map((item) =>
    isDistinctCount(item)
      ? { ...item, expr: { ...item.expr, name: 'count', args: [value] } }
      : merging[riders.indexOf(item)],
  );
  return aggregate('final', distinct, carried(keys), items, clustering);
}
