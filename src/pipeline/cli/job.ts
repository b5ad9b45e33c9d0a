import { createSession, type ActionOptions, type Session } from '../../index.js';
import type { SessionFlags } from './flags.js';
import { ProgressBar } from './progress.js';

/** What a subcommand works with. */
export interface Job {
  readonly session: Session;
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  readonly progress: ProgressBar;
  /** Options for an action: the signal, and a progress bar with this label. */
  action(label: string): ActionOptions;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs `work` in a session made from the flags. Ctrl-C cancels it, so that it cleans up; a second one ends the process. */
export async function runJob<T>(flags: SessionFlags, work: (job: Job) => Promise<T>): Promise<T> {
  const { workers, memoryLimit, warehouse, remote } = flags;
  const session = createSession({ workers, memoryLimit, warehouse, remote });
  const controller = new AbortController();
  const { signal } = controller;
  const stop = (): void => controller.abort();
  const progress = new ProgressBar();
  const action = (label: string): ActionOptions => ({
    signal,
    onProgress: ({ completedTasks, totalTasks }) => progress.update(label, completedTasks, totalTasks),
  });
  for (const name of STOP_SIGNALS) process.once(name, stop);
  try {
    return await work({ session, signal, progress, action });
  } finally {
    progress.clear();
    await session.close();
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}
