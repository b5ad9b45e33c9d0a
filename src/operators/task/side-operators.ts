import { PlanframeError, messageOf } from '../../planner/errors.js';
import type { UdfCall } from '../../planner/expression.js';
import type { EvalUdfExec, ObserveExec } from '../../planner/physical.js';
import { Accumulators } from '../aggregate/accumulators.js';
import { oneGroup } from '../hashing/runs.js';
import { createProjection } from '../kernels/projection.js';
import { heap } from '../memory/allocator.js';
import { mapBatches } from '../row-operators.js';
import type { Batches } from '../task-context.js';
import { applyUdf } from '../udf.js';
import { densify } from '../vectors/gather.js';
import { sliceBatch } from '../vectors/slice.js';
import { readValue } from '../vectors/values.js';
import { denseBatch } from '../vectors/vector.js';
import type { RunningTask } from './running-task.js';

// The operators that reach outside their task: to an observation, or to a user's function.

export async function* observe(plan: ObserveExec, input: Batches, task: RunningTask): Batches {
  const accumulators = new Accumulators(plan.aggregates, plan.child.output, task);
  try {
    yield* mapBatches(input, task, (batch) => {
      accumulators.update(batch, oneGroup(batch.length), 1);
      return batch;
    });
  } finally {
    task.observed.push([plan.id, accumulators.states(0, 1, heap).map((state) => readValue(state, 0))]);
    accumulators.reset();
  }
}

async function functionOf({ name, target }: UdfCall, task: RunningTask): Promise<(...args: unknown[]) => unknown> {
  if (target.kind === 'closure') return task.callingThread!.closureOf(target.id);
  let exports: Record<string, unknown>;
  try {
    exports = await import(target.url);
  } catch (cause) {
    throw new PlanframeError('UDF_FAILED', `The UDF '${name}' cannot load ${target.url}: ${messageOf(cause)}`, {
      cause,
    });
  }
  const found = exports[target.exportName];
  if (typeof found === 'function') return found as (...args: unknown[]) => unknown;
  const message = `The UDF '${name}' needs a function '${target.exportName}' from ${target.url}, which exports: ${Object.keys(exports).join(', ') || 'nothing'}.`;
  throw new PlanframeError('UDF_FAILED', message);
}

/** A slow function gets few rows at a time, so that the query can be cancelled in between. */
const FIRST_UDF_ROWS = 8;
const UDF_SLICE_MS = 50;

export async function* evalUdf(plan: EvalUdfExec, input: Batches, task: RunningTask): Batches {
  const calls = plan.calls.map(({ expr }) => ({
    call: expr,
    argsOf: createProjection(expr.args, plan.child.output, task),
  }));
  const functions = await Promise.all(calls.map(({ call }) => functionOf(call, task)));
  const byRow = calls.some(({ call }) => !call.vectorized);
  let step = byRow ? FIRST_UDF_ROWS : Infinity;
  async function* slices(): Batches {
    for await (const batch of input) {
      for (let start = 0, end; start < batch.length; start = end) {
        end = Math.min(batch.length, start + step);
        const began = performance.now();
        yield sliceBatch(batch, start, end, heap);
        if (byRow)
          step = Math.ceil(
            Math.min(4 * step, task.batchRows, ((end - start) * UDF_SLICE_MS) / (performance.now() - began)),
          );
      }
    }
  }
  yield* mapBatches(slices(), task, async (batch, memory) => {
    const dense = densify(batch, memory);
    const columns = [...dense.columns];
    for (const [index, { call, argsOf }] of calls.entries()) {
      columns.push(await applyUdf(functions[index], call, argsOf(dense, memory).columns, dense.length, task.timeZone));
    }
    return denseBatch(dense.length, columns);
  });
}
