import { PlanframeError } from '../../planner/errors.js';
import type { Backend } from '../backend.js';
import { LocalBackend } from '../local/backend.js';
import type { EngineOptions } from './session-options.js';

/** The one place that chooses where a session's plans run. */
export function createBackend({ remote, ...local }: EngineOptions): Backend {
  if (remote !== undefined) {
    throw new PlanframeError(
      'UNSUPPORTED_FEATURE',
      "This build of planframe has no Spark back end: leave 'remote' out.",
    );
  }
  return new LocalBackend(local);
}
