import {
  childExprs,
  mapChildExprs,
  type AggregateCall,
  type Attribute,
  type Expr,
  type Frame,
  type SortKey,
  type UdfCall,
  type WindowCall,
} from '../expression.js';
import { logical, type LogicalPlan } from '../logical.js';
import { exprsOf, sameExpr, startsWithOrder } from '../rules/support/expressions.js';

export interface WindowStep {
  readonly kind: 'window';
  readonly expr: AggregateCall | WindowCall;
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly frame: Frame;
}

/** A part of an expression that needs a plan node of its own. */
export type Work =
  | WindowStep
  | { readonly kind: 'aggregate'; readonly expr: AggregateCall }
  | { readonly kind: 'udf'; readonly expr: UdfCall }
  | { readonly kind: 'explode'; readonly expr: Expr };

/** The expression around it reads `column` in its place. */
export type Step = Work & { readonly column: Attribute };

/** By the id of their column. */
export type Steps = ReadonlyMap<number, Step>;

/** Steps in rounds: each needs only those of earlier rounds. */
export type Schedule = readonly (readonly Step[])[];

export function stepInputs(step: Step): readonly Expr[] {
  if (step.kind !== 'window') return [step.expr];
  return [step.expr, ...step.partitionBy, ...exprsOf(step.orderBy)];
}

function rewriteStep(step: Step, rewrite: (expr: Expr) => Expr): Step {
  if (step.kind === 'explode') return { ...step, expr: rewrite(step.expr) };
  const changed = { ...step, expr: mapChildExprs(step.expr, rewrite) } as Step;
  if (changed.kind !== 'window') return changed;
  const orderBy = changed.orderBy.map((key) => ({ ...key, expr: rewrite(key.expr) }));
  return { ...changed, partitionBy: changed.partitionBy.map(rewrite), orderBy };
}

/** Orders the steps, other than aggregates, that `exprs` need. `rewrite` is applied to what each one reads. */
export function schedule(exprs: readonly Expr[], steps: Steps, rewrite = (expr: Expr): Expr => expr): Schedule {
  const rounds: Step[][] = [];
  if (steps.size === 0) return rounds;
  const known = new Map<Expr, number>();
  const roundsFor = (parts: readonly Expr[]): number => parts.reduce((most, part) => Math.max(most, visit(part)), 0);
  const visit = (expr: Expr): number => {
    let needed = known.get(expr);
    if (needed !== undefined) return needed;
    const step = expr.kind === 'column' ? steps.get(expr.id) : undefined;
    if (step && step.kind !== 'aggregate') {
      const rewritten = rewriteStep(step, rewrite);
      needed = roundsFor(stepInputs(rewritten)) + 1;
      (rounds[needed - 1] ??= []).push(rewritten);
    } else {
      needed = roundsFor(childExprs(expr));
    }
    known.set(expr, needed);
    return needed;
  };
  roundsFor(exprs);
  return rounds;
}

function sameWindow(a: WindowStep, b: WindowStep): boolean {
  return (
    a.partitionBy.length === b.partitionBy.length &&
    a.partitionBy.every((expr, index) => sameExpr(expr, b.partitionBy[index])) &&
    a.orderBy.length === b.orderBy.length &&
    startsWithOrder(a.orderBy, b.orderBy)
  );
}

function addWindows(input: LogicalPlan, steps: readonly (Step & WindowStep)[]): LogicalPlan {
  const groups: (Step & WindowStep)[][] = [];
  for (const step of steps) {
    const group = groups.find(([first]) => sameWindow(first, step));
    if (group) group.push(step);
    else groups.push([step]);
  }
  return groups.reduce((child, group) => {
    const items = group.map(({ expr, column, frame }) => ({ expr, column, frame }));
    return logical({ kind: 'window', child, partitionBy: group[0].partitionBy, orderBy: group[0].orderBy, items });
  }, input);
}

/** Puts the nodes that compute the scheduled steps over `input`. */
export function addSteps(input: LogicalPlan, rounds: Schedule): LogicalPlan {
  let plan = input;
  for (const round of rounds) {
    const calls = round.filter((step) => step.kind === 'udf').map(({ expr, column }) => ({ expr, column }));
    if (calls.length > 0) plan = logical({ kind: 'evalUdf', child: plan, calls });
    for (const { expr, column } of round.filter((step) => step.kind === 'explode')) {
      plan = logical({ kind: 'explode', child: plan, list: expr, element: column });
    }
    const windows = round.filter((step) => step.kind === 'window');
    plan = addWindows(plan, windows);
  }
  return plan;
}
