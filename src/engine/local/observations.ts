import { Accumulators } from '../../operators/aggregate/accumulators.js';
import { oneGroup } from '../../operators/hashing/runs.js';
import { heap } from '../../operators/memory/allocator.js';
import { readValue, vectorFromValues } from '../../operators/vectors/values.js';
import { denseBatch } from '../../operators/vectors/vector.js';
import { stateType } from '../../planner/aggregate-state.js';
import { evaluate } from '../../planner/evaluate.js';
import { newAttribute } from '../../planner/expression.js';
import type { ObserveExec, PhysicalPlan } from '../../planner/physical.js';
import { allNodes } from '../../planner/strategy/nodes.js';
import type { Value } from '../../planner/values.js';
import type { Query } from './query.js';

function metricsOf({ aggregates, metrics }: ObserveExec, runs: readonly (readonly Value[])[], query: Query): Value[] {
  const items = aggregates.map((item) => ({ ...item, state: newAttribute('state', stateType(item.expr)) }));
  const input = items.map((item) => item.state);
  const states = input.map(({ type }, index) =>
    vectorFromValues(
      type,
      runs.map((run) => run[index]),
      heap,
    ),
  );
  const accumulators = new Accumulators(items, input, query.localTask());
  accumulators.update(denseBatch(runs.length, states), oneGroup(runs.length), 1);
  const results = accumulators.results(0, 1, heap);
  const valueOf = (id: number): Value => readValue(results[items.findIndex((item) => item.column.id === id)], 0);
  return metrics.map(({ expr }) => evaluate(expr, query.action.settings, valueOf));
}

/** Merges what the tasks saw at each Observe node, and tells the action. */
export function reportObservations(plan: PhysicalPlan, query: Query): void {
  if (query.observed.size === 0) return;
  for (const node of allNodes(plan)) {
    const runs = query.observed.get(node.id);
    if (node.kind === 'observe' && runs) query.action.onObserved?.(node.observationId, metricsOf(node, runs, query));
  }
}
