import { PlanframeError, messageOf } from '../../planner/errors.js';
import { adoptRegions, knownRegions } from '../memory/pool.js';
import { runTask } from './run-task.js';
import type { TaskReply, TaskRequest } from './task.js';

// What a worker thread runs.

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

/** A small result is copied, which spares the thread loading piscina's own module. */
const COPIED_BYTES = 256 * 1024;

async function moved(reply: TaskReply, buffers: readonly ArrayBuffer[]): Promise<unknown> {
  const { move, transferableSymbol, valueSymbol } = await import('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as unknown as ArrayBuffer);
}

export default async function serve({ regions, task }: TaskRequest): Promise<unknown> {
  adoptRegions(regions);
  let reply: TaskReply;
  try {
    reply = { result: await runTask(task), regions: knownRegions() };
  } catch (error) {
    return { failure: failureOf(error), regions: knownRegions() } satisfies TaskReply;
  }
  const buffers = reply.result?.buffers ?? [];
  return buffers.some((buffer) => buffer.byteLength > COPIED_BYTES) ? moved(reply, buffers) : reply;
}
