import { PlanframeError } from '../planner/errors.js';

export function closedError(): PlanframeError {
  return new PlanframeError('SESSION_CLOSED', 'The session was closed before this query finished.');
}
