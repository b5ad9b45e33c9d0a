import { PlanframeError } from '../errors.js';
import type { Work } from './steps.js';

export type WorkKind = Work['kind'];

/** For each kind of step inside an expression, the name of one. */
export type Contents = Readonly<Partial<Record<WorkKind, string>>>;

/** Where an expression is written, and the steps that may stand there. */
export interface Place {
  readonly name: string;
  readonly allows: readonly WorkKind[];
}

const KINDS: Record<WorkKind, { readonly noun: string; readonly remedy: string }> = {
  aggregate: {
    noun: 'The aggregate',
    remedy: 'Compute it in agg() and use its column by name, or give it a window with over() in withColumn().',
  },
  window: { noun: 'The window expression', remedy: 'Add it with withColumn() first, and use that column.' },
  explode: { noun: 'The call', remedy: 'Add it with withColumn() first, and use that column.' },
  udf: { noun: 'The UDF call', remedy: 'Add it with withColumn() first, or use built-in functions.' },
};

export function checkPlacement(contents: Contents, place: Place): void {
  for (const [kind, name] of Object.entries(contents) as [WorkKind, string][]) {
    if (place.allows.includes(kind)) continue;
    const { noun, remedy } = KINDS[kind];
    throw new PlanframeError('MISPLACED_EXPRESSION', `${noun} ${name} cannot be used in ${place.name}. ${remedy}`);
  }
}
