import { workerData } from 'node:worker_threads';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { adoptPoolMemory, adoptRegions, knownRegions } from '../memory/pool.js';
import { holdThreadMemoryAs } from '../memory/thread-memory.js';
import { runTask } from './run-task.js';
import type { TaskReply, TaskRequest, ThreadSetup } from './task.js';

// What a worker thread runs.

const setup = workerData as ThreadSetup;
adoptPoolMemory(setup.memory);
holdThreadMemoryAs(setup.holder);

function failureOf(error: unknown): TaskReply['failure'] {
  const known = error instanceof PlanframeError;
  const cause = known ? error.cause : error;
  return {
    code: known ? error.code : 'WORKER_FAILED',
    message: known ? error.message : `A worker thread failed: ${messageOf(error)}`,
    // A copy, since the original may hold things that cannot cross threads.
    cause: cause instanceof Error ? Object.assign(new Error(cause.message), { stack: cause.stack }) : undefined,
  };
}

/** It transfers nothing: once a thread has detached a buffer, V8 checks every typed array access on it for that. */
export default async function serve({ regions, task }: TaskRequest): Promise<TaskReply> {
  adoptRegions(regions);
  try {
    return { result: await runTask(task), regions: knownRegions() };
  } catch (error) {
    return { failure: failureOf(error), regions: knownRegions() };
  }
}
