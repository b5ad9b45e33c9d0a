import { mapSame, newAttribute } from './expression.js';
import { logical, type LogicalPlan, type Scan } from './logical.js';
import type { PhysicalPlan } from './physical.js';
import type { Source } from './source.js';

type Branches<P> = { readonly child: P } | { readonly left: P; readonly right: P } | { readonly inputs: readonly P[] };

export function children(plan: LogicalPlan): readonly LogicalPlan[];
export function children(plan: PhysicalPlan): readonly PhysicalPlan[];
export function children<P>(plan: Branches<P> | { readonly kind: string }): readonly P[] {
  if ('child' in plan) return [plan.child];
  if ('left' in plan) return [plan.left, plan.right];
  return 'inputs' in plan ? plan.inputs : [];
}

function replaceChildren<P extends object>(plan: P, before: readonly P[], change: (child: P) => P): P {
  const after = mapSame(before, (child) => change(child));
  if (after === before) return plan;
  if ('child' in plan) return { ...plan, child: after[0] };
  return 'left' in plan ? { ...plan, left: after[0], right: after[1] } : { ...plan, inputs: after };
}

/** Rewrites the direct children, and returns the same object when none changed. */
export function mapChildren(plan: LogicalPlan, change: (child: LogicalPlan) => LogicalPlan): LogicalPlan {
  const changed = replaceChildren(plan, children(plan), change);
  return changed === plan ? plan : logical(changed);
}

/** As `mapChildren`. Each new child must give the columns that the old one gave. */
export function mapPhysicalChildren(plan: PhysicalPlan, change: (child: PhysicalPlan) => PhysicalPlan): PhysicalPlan {
  return replaceChildren(plan, children(plan), change);
}

/** Reads every column of `source`, under new ids. */
export function scanOf(source: Source): Scan {
  const output = source.schema.map((field) => newAttribute(field.name, field.type));
  return { kind: 'scan', source, output, columns: output.map((_, index) => index), filters: [] };
}
