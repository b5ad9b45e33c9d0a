// Each row is copied once for each distinct count, with a value for that count alone. So one grouping serves them all.
import { formatExpr } from '../explain/expression-text.js';
import {
  literal,
  newAttribute,
  nextId,
  passThrough,
  referencedIds,
  type Attribute,
  type Expr,
  type Named,
} from '../expression.js';
import type { AggregateExec, AggregateItem, PhysicalPlan } from '../physical.js';
import { TRUE, booleanCall } from '../rules/support/conditions.js';
import { exprsOf, sameExpr } from '../rules/support/expressions.js';
import { isOrderSensitive } from '../rules/support/traits.js';
import { INT32 } from '../types.js';
import { projectExec } from './nodes.js';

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
  const masked: { value: Expr; copyNumber: number; column: Attribute }[] = [];
  const onlyInCopy = (copyNumber: number, value: Expr): Attribute => {
    const column = newAttribute(formatExpr(value), value.type);
    masked.push({ value, copyNumber, column });
    return column;
  };
  const parts = {
    keys: keys.map((key) => ({ ...key, expr: computed(key.expr) })),
    values: counted.map((expr, at) => passThrough(onlyInCopy(firstCounted + at, computed(expr)))),
    riders: riders.map((item) => {
      const args = item.expr.args.length > 0 ? item.expr.args.map(computed) : [TRUE];
      // An aggregate skips the rows in which this argument is null.
      const at = item.expr.name === 'minBy' || item.expr.name === 'maxBy' ? 1 : 0;
      return { ...item, expr: { ...item.expr, args: args.with(at, onlyInCopy(0, args[at])) } };
    }),
  };
  const input = projectExec(child, inputs);
  const read = referencedIds(exprsOf([...parts.keys, ...parts.riders]));
  const common = input.output.filter(({ id }) => read.has(id));
  const copies = Array.from({ length: firstCounted + counted.length }, (_, number) => [
    ...common,
    literal(number, INT32),
    ...masked.map(({ value, copyNumber }) => (copyNumber === number ? value : literal(null, value.type))),
  ]);
  const output = [...common, copy, ...masked.map(({ column }) => column)];
  return { ...parts, copy, rows: { kind: 'expand', id: nextId(), output, child: input, copies } };
}

/** `first` and `last` may count a null, so what they saw in the other copies is forgotten. Columns keep their places. */
export function withoutStrayStates(grouped: AggregateExec, copy: Attribute): PhysicalPlan {
  const strays = grouped.aggregates.filter(({ expr }) => expr.name === 'first' || expr.name === 'last');
  if (strays.length === 0) return grouped;
  const items = grouped.output.map((column) => {
    if (!strays.some((item) => item.column === column)) return passThrough(column);
    const { name, type } = column;
    const args = [booleanCall('eq', copy, literal(0, INT32)), column, literal([null, false], type)];
    return { expr: { kind: 'call', name: 'when', args, type }, column: newAttribute(name, type) } satisfies Named;
  });
  return projectExec(grouped, items);
}
