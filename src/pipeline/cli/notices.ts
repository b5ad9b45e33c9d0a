import type { Job } from './job.js';
import { errorColors, harmless } from './terminal.js';

/** On standard error, so that `--json` output stays clean. */
export function warn(text: string): void {
  process.stderr.write(`${errorColors.yellow('warning:')} ${harmless(text)}\n`);
}

interface Feedback {
  readonly signal: AbortSignal;
  readonly onProgress: (step: string, completed: number, total: number) => void;
  readonly onRetry: (notice: string) => void;
}

/** The options with which a pipeline that calls an API keeps the user informed, and can be stopped. */
export function feedbackOf({ signal, progress }: Job): Feedback {
  return {
    signal,
    onProgress: (step, completed, total) => progress.update(step, completed, total),
    onRetry(notice) {
      progress.clear();
      warn(notice);
    },
  };
}
