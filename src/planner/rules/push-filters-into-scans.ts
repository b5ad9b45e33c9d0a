/*
 * Tells a scan of files the conditions that its rows must pass, so that it can skip files and row groups. The Filter
 * stays. Unsafe through anything but Filters, Projects and UDFs, and through a volatile expression.
 */
import { referencedIds, type Expr } from '../expression.js';
import type { LogicalPlan, Scan } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { conjunctsOf, isCall, isLogic, isTest } from './support/conditions.js';
import { definitionsOf, distinctExprs, idsOf, includesExpr, readsOnly, substitution } from './support/expressions.js';
import { hasVolatile, withChild } from './support/plans.js';
import { isVolatile, traitsOf } from './support/traits.js';

/** A condition is checked for each file and row group, so a huge one is not worth it. */
const MOST_SIZE = 5000;

function isColumnOrCast(expr: Expr): boolean {
  return expr.kind === 'column' || (isCall(expr, 'cast') && isColumnOrCast(expr.args[0]));
}

/** Whether statistics, or the values of the `constants` columns, could ever rule it out. */
function canSkip(condition: Expr, constants: ReadonlySet<number>): boolean {
  if (condition.kind !== 'call' || readsOnly(condition, constants)) return true;
  const { name, args } = condition;
  if (name === 'and') return args.some((arg) => canSkip(arg, constants));
  if (isLogic(name)) return args.every((arg) => canSkip(arg, constants));
  const varying = args.filter((arg) => !readsOnly(arg, constants));
  return isTest(name) && varying.length === 1 && isColumnOrCast(varying[0]);
}

function withFilters(scan: Scan, conjuncts: readonly Expr[]): Scan {
  const { source } = scan;
  if (source.kind !== 'files' || conjuncts.length === 0) return scan;
  const present = idsOf(scan.output);
  const constants = idsOf(scan.output.filter((_, index) => source.constantColumns.includes(scan.columns[index])));
  const added = distinctExprs(conjuncts).filter(
    (part) => readsOnly(part, present) && canSkip(part, constants) && !includesExpr(scan.filters, part),
  );
  return added.length === 0 ? scan : { ...scan, filters: [...scan.filters, ...added] };
}

function push(plan: LogicalPlan, fromAbove: readonly Expr[]): LogicalPlan {
  if (plan.kind === 'scan') return withFilters(plan, fromAbove);
  if (!('child' in plan)) return mapChildren(plan, (child) => push(child, []));
  let conjuncts = fromAbove.length > 0 && hasVolatile(plan) ? [] : fromAbove;
  if (plan.kind === 'filter') {
    const own = conjunctsOf(plan.condition);
    const firstVolatile = own.findIndex(isVolatile);
    conjuncts = [...(firstVolatile < 0 ? own : own.slice(0, firstVolatile)), ...conjuncts];
  } else if (plan.kind === 'project' && conjuncts.length > 0) {
    conjuncts = conjuncts.map(substitution(definitionsOf(plan.items)));
  } else if (plan.kind !== 'evalUdf') conjuncts = [];
  const useful = conjuncts.filter((part) => traitsOf(part).size <= MOST_SIZE && referencedIds([part]).size > 0);
  return withChild(plan, push(plan.child, useful));
}

export const pushFiltersIntoScans: Rule = { name: 'PushFiltersIntoScans', apply: (plan) => push(plan, []) };
