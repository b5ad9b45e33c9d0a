import { checkPlan, type PlanExpectations } from '../../planner/assert-plan.js';
import { checkObject } from './checks.js';
import { relationOfFrame, type DataFrame } from './data-frame.js';

/** Fails, with the plan in its message, unless `frame`'s plan is as expected. It reads no rows, so it suits unit tests. */
export async function assertPlan<R>(frame: DataFrame<R>, expectations: PlanExpectations): Promise<void> {
  relationOfFrame('assertPlan', frame);
  checkObject('assertPlan', 'expectations, such as { maxShuffles: 1 }', expectations);
  checkPlan(await frame.plan(), await frame.advise(), expectations);
}
