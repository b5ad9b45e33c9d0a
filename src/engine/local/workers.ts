import { createRequire } from 'node:module';
import type { Piscina } from 'piscina';
import { adoptRegions, createBudget, knownRegions, poolMemory, releaseHolder } from '../../operators/memory/pool.js';
import type { Task, TaskReply, TaskRequest, TaskResult, ThreadSetup } from '../../operators/task/task.js';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { newHolder } from './resources.js';

const require = createRequire(import.meta.url);

/** By default V8 lets this creep up to 48 over thousands of tasks, whose columns are not on the heap anyway. */
const YOUNG_HEAP_MIB = 12;

function packageFile(name: '#piscina' | '#task-thread'): string {
  try {
    return require.resolve(name);
  } catch (cause) {
    const message = "The worker threads' code is missing. If a bundler made this file, mark 'planframe' as external.";
    throw new PlanframeError('WORKER_FAILED', message, { cause });
  }
}

/** The calling thread's flags, without those that describe its script and would be refused for a file. */
function threadFlags(): string[] | undefined {
  const forScript = /^(--input-type|--eval|--print|-e|-p|-pe)(=|$)/;
  const { execArgv } = process;
  if (!execArgv.some((flag) => flag.startsWith('--input-type'))) return undefined;
  return execArgv.filter(
    (flag, index) => !forScript.test(flag) && !(forScript.exec(execArgv[index - 1] ?? '')?.[2] === ''),
  );
}

/** A session's worker threads. They start when first needed, and never keep the process alive while idle. */
export class Workers {
  private pool: Piscina | undefined;
  private readonly holder = newHolder();

  constructor(readonly count: number) {}

  start(): Piscina {
    if (this.pool) return this.pool;
    const { Piscina } = require(packageFile('#piscina')) as typeof import('piscina');
    this.pool = new Piscina({
      filename: packageFile('#task-thread'),
      minThreads: this.count,
      maxThreads: this.count,
      idleTimeout: Infinity,
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
      execArgv: threadFlags(),
      workerData: { memory: poolMemory(), holder: this.holder } satisfies ThreadSetup,
    });
    // A thread that dies with no task has failed no query, and the pool replaces it.
    return this.pool.on('error', () => undefined);
  }

  /** `kill` ends the thread, for a task that does not stop when asked. */
  async run(task: Task, kill: AbortSignal): Promise<TaskResult> {
    const pool = this.start();
    let reply: TaskReply;
    try {
      reply = await pool.run({ task, regions: knownRegions() } satisfies TaskRequest, { signal: kill });
    } catch (cause) {
      throw new PlanframeError(
        'WORKER_FAILED',
        `A worker thread stopped while it ran this query: ${messageOf(cause)}`,
        { cause },
      );
    }
    adoptRegions(reply.regions);
    if (reply.result) return reply.result;
    const { code, message, cause } = reply.failure!;
    throw new PlanframeError(code, message, cause && { cause });
  }

  async close(): Promise<void> {
    await this.pool?.destroy();
    this.pool = undefined;
    releaseHolder(this.holder, createBudget(Infinity));
  }
}
