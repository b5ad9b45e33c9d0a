import { stateType } from '../aggregate-state.js';
import { formatExpr } from '../explain/expression-text.js';
import { newAttribute, nextId, passThrough, type Expr, type Named } from '../expression.js';
import type { AggregateExec, AggregateItem, PhysicalPlan } from '../physical.js';
import { distinctExprs, exprsOf, includesExpr, sameExpr } from '../rules/support/expressions.js';
import { isOrderSensitive } from '../rules/support/traits.js';
import { expand, withoutStrayStates } from './expand.js';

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

/** `items`, reading their states from the last columns of `previous`. */
function continuing(items: readonly AggregateItem[], previous: PhysicalPlan): AggregateItem[] {
  return items.map((item, index) => ({ ...item, state: previous.output.at(index - items.length) }));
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

/** A constant or a key has one value in a group, so counting it needs no step of its own. */
function needsDeduplication({ expr }: AggregateItem, keys: readonly Named[]): boolean {
  return expr.name === 'countDistinct' && expr.args[0].kind !== 'literal' && !includesExpr(exprsOf(keys), expr.args[0]);
}

/** Rows that are grouped by the `counted` arguments too, and the column of each. The riders' states come last. */
function deduplicated(
  child: PhysicalPlan,
  keys: readonly Named[],
  counted: readonly Expr[],
  riders: readonly AggregateItem[],
  clustering: Clustering,
): { rows: PhysicalPlan; values: readonly Named[] } {
  if (counted.length > 1 || riders.some((item) => isOrderSensitive(item.expr))) {
    const { rows, copy, values, ...rest } = expand(child, keys, counted, riders);
    const grouped = aggregate('merge', rows, [...rest.keys, passThrough(copy), ...values], rest.riders, clustering);
    return { rows: withoutStrayStates(grouped, copy), values };
  }
  const [expr] = counted;
  const values = [{ expr, column: newAttribute(formatExpr(expr), expr.type) }];
  return { rows: aggregate('merge', child, [...keys, ...values], riders, clustering), values };
}

/** Splits a one-step aggregate into the steps that its child's distribution calls for. */
export function planAggregate(plan: AggregateExec, child: PhysicalPlan, clustering: Clustering): PhysicalPlan {
  const { keys, aggregates } = plan;
  const isDistinctCount = (item: AggregateItem): boolean => needsDeduplication(item, keys);
  const counted = distinctExprs(aggregates.filter(isDistinctCount).map((item) => item.expr.args[0]));
  if (counted.length === 0 || clustering.holds(child, exprsOf(keys))) {
    return aggregate('final', child, keys, aggregates, clustering);
  }
  // Grouped by the arguments too, each of their values comes once, and a plain count finishes the job.
  const riders = aggregates.filter((item) => !isDistinctCount(item));
  const { rows, values } = deduplicated(child, keys, counted, riders, clustering);
  const merging = continuing(riders, rows);
  const items = aggregates.map((item) => {
    if (!isDistinctCount(item)) return merging[riders.indexOf(item)];
    const [argument] = item.expr.args;
    // A volatile argument equals nothing, and is found by identity.
    const { column } = values[counted.findIndex((expr) => expr === argument || sameExpr(expr, argument))];
    return { ...item, expr: { ...item.expr, name: 'count', args: [column] } };
  });
  return aggregate('final', rows, carried(keys), items, clustering);
}
