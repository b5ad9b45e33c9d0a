import { setTimeout } from 'node:timers/promises';

/** Time as a client sees it. Tests give their own, so that a minute's wait takes none. */
export interface Clock {
  /** Milliseconds that never go back. */
  now(): number;
  /** Ends early, without an error, once `signal` is aborted. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

export const REAL_CLOCK: Clock = {
  now: () => performance.now(),
  sleep: (ms, signal) => setTimeout(Math.ceil(ms), undefined, { signal }).catch(() => undefined),
};
