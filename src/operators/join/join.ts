import type { JoinExec } from '../../planner/physical.js';
import { createProjection } from '../kernels/projection.js';
import type { Arena } from '../memory/arena.js';
import type { Batches, TaskContext } from '../task-context.js';
import { holdRows, indexRows, type BuildSide } from './build-side.js';
import { everyRowMatcher, hashMatcher, mergeMatcher, type Matcher } from './matchers.js';
import { Prober } from './prober.js';

type Side = 'left' | 'right';

async function* probeAll(prober: Prober, input: Batches, held: Arena): Batches {
  try {
    for await (const batch of input) yield* prober.probe(batch);
    yield* prober.finish();
  } finally {
    prober.release();
    held.reset();
  }
}

function matcherOf(plan: JoinExec, side: Side, { batch, index }: BuildSide, context: TaskContext): Matcher {
  return index ? hashMatcher(index, plan[`${side}Keys`], context) : everyRowMatcher(batch.length);
}

/** Joins the other side's rows to a build side that is already made. */
export function broadcastJoin(plan: JoinExec, built: BuildSide, input: Batches, context: TaskContext): Batches {
  const held = context.arena();
  const matcher = matcherOf(plan, plan.build, built, context);
  return probeAll(new Prober(plan, plan.build, built.batch, matcher, context, held), input, held);
}

/** Joins two sides whose equal keys are all in this partition. */
export async function* partitionJoin(plan: JoinExec, inputs: Record<Side, Batches>, context: TaskContext): Batches {
  const merges = plan.strategy === 'sortMerge';
  // A merge join streams the side whose order it promises to keep.
  const side: Side = !merges ? plan.build : plan.type === 'right' ? 'left' : 'right';
  const [columns, keys] = [plan[side].output, plan[`${side}Keys`]];
  const held = context.arena();
  const batch = await holdRows(inputs[side], columns, 0, held);
  const index = merges || keys.length === 0 ? null : indexRows(batch, columns, keys, context, held);
  const matcher = merges
    ? mergeMatcher(createProjection(keys, columns, context)(batch, held).columns, batch.length)
    : matcherOf(plan, side, { batch, index }, context);
  yield* probeAll(
    new Prober(plan, side, batch, matcher, context, held),
    inputs[side === 'left' ? 'right' : 'left'],
    held,
  );
}
