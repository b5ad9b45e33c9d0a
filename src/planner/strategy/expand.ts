/*
 * Spark's Expand, made of a Generate: each row is copied once for each distinct count, and a copy has a value for its
 * own count alone. So one grouping removes the duplicates of them all.
 */
import { formatExpr } from '../explain/expression-text.js';
import { literal, newAttribute, passThrough, type Attribute, type Expr, type Named } from '../expression.js';
import type { AggregateExec, AggregateItem, PhysicalPlan } from '../physical.js';
import { TRUE, booleanCall } from '../rules/support/conditions.js';
import { sameExpr } from '../rules/support/expressions.js';
import { isOrderSensitive } from '../rules/support/traits.js';
import { INT32, listOf } from '../types.js';
import { above, projectExec } from './nodes.js';

/** An aggregate's input, with the keys and the arguments that read it. */
export interface Expansion {
  readonly rows: PhysicalPlan;
  /** Which copy a row is. */
  readonly copy: Attribute;
  readonly keys: readonly Named[];
  /** For each distinct count: its argument, or null in the other counts' copies. */
  readonly values: readonly Named[];
  /** The other aggregates, which skip all but the first copy. */
  readonly riders: readonly AggregateItem[];
}

function onlyInCopy(copy: Attribute, number: number, value: Expr, otherwise = literal(null, value.type)): Expr {
  const args = [booleanCall('eq', copy, literal(number, INT32)), value, otherwise];
  return { kind: 'call', name: 'when', args, type: value.type };
}

export function expand(
  child: PhysicalPlan,
  keys: readonly Named[],
  counted: readonly Expr[],
  riders: readonly AggregateItem[],
): Expansion {
  // Computed before the rows are copied, so that the work is done once and `rand` has one value.
  const inputs: Named[] = [];
  const computed = (expr: Expr): Expr => {
    if (expr.kind === 'literal') return expr;
    const known = inputs.find((input) => sameExpr(input.expr, expr));
    const column = known?.column ?? (expr.kind === 'column' ? expr : newAttribute(formatExpr(expr), expr.type));
    if (!known) inputs.push({ expr, column });
    return column;
  };
  const copy = newAttribute('gid', INT32);
  // Row order survives only within one group, so aggregates that need it get a copy without values.
  const firstCounted = riders.some((item) => isOrderSensitive(item.expr)) ? 1 : 0;
  const parts = {
    keys: keys.map((key) => ({ ...key, expr: computed(key.expr) })),
    values: counted.map((expr, at) => ({
      expr: onlyInCopy(copy, firstCounted + at, computed(expr)),
      column: newAttribute(formatExpr(expr), expr.type),
    })),
    riders: riders.map((item) => {
      const args = item.expr.args.length > 0 ? item.expr.args.map(computed) : [TRUE];
      // An aggregate skips the rows in which this argument is null.
      const at = item.expr.name === 'minBy' || item.expr.name === 'maxBy' ? 1 : 0;
      return { ...item, expr: { ...item.expr, args: args.with(at, onlyInCopy(copy, 0, args[at])) } };
    }),
  };
  const input = projectExec(child, inputs);
  const list = literal([...Array(firstCounted + counted.length).keys()], listOf(INT32));
  const output = [...input.output, copy];
  return { ...parts, copy, rows: { kind: 'explode', ...above(input), output, list, element: copy } };
}

/** `first` and `last` may count a null, so what they saw in the other copies is forgotten. Columns keep their places. */
export function withoutStrayStates(grouped: AggregateExec, copy: Attribute): PhysicalPlan {
  const strays = grouped.aggregates.filter(({ expr }) => expr.name === 'first' || expr.name === 'last');
  if (strays.length === 0) return grouped;
  const items = grouped.output.map((column) => {
    if (!strays.some((item) => item.column === column)) return passThrough(column);
    const unseen = literal([null, false], column.type);
    return { expr: onlyInCopy(copy, 0, column, unseen), column: newAttribute(column.name, column.type) };
  });
  return projectExec(grouped, items);
}
