import { PlanframeError } from '../../planner/errors.js';
import { toJs } from '../../planner/js-values.js';
import { distinctKeys } from '../../planner/js-values/to-js.js';
import type { Field } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import { WeakHandles } from '../weak-handles.js';
import type { Row } from './value-types.js';

const observations = new WeakHandles<Observation<object>>();

/** Receives the metrics of one `df.observe(observation, …)`, which ride along an action in the same pass. */
export class Observation<Metrics extends object = Row> {
  private fields?: readonly Field[];
  private values?: readonly Value[];

  /** The metrics by name, from the latest action on the observed DataFrame. */
  get(options: { readonly bigint?: boolean } = {}): Metrics {
    const { fields, values } = this;
    if (!fields || !values) {
      const message = 'This Observation has no values yet. Pass it to df.observe(), and await an action on the result.';
      throw new PlanframeError('INVALID_ARGUMENT', message);
    }
    const entries = distinctKeys(fields).map((name, at) => [name, toJs(fields[at].type, name, options)(values[at])]);
    return Object.fromEntries(entries) as Metrics;
  }

  /** @internal */
  attach(id: number, fields: readonly Field[]): void {
    if (this.fields) {
      throw new PlanframeError('INVALID_ARGUMENT', 'An Observation serves one observe() call. Make a new one.');
    }
    this.fields = fields;
    observations.set(id, this);
  }

  /** @internal */
  static report(this: void, id: number, values: readonly Value[]): void {
    const observation = observations.get(id);
    if (observation) observation.values = values;
  }
}
