import { adviseHistory, type Advice } from '../../planner/advisor/advisor.js';
import type { PlanInfo } from '../../planner/explain/plan-info.js';
import { FLAG } from '../../planner/options.js';
import { explain } from '../api/actions.js';
import { badArgument, checkOptions } from '../api/checks.js';
import { ACTION_RULES, Context } from '../api/context.js';
import { DataFrame } from '../api/data-frame.js';
import type { ActionOptions } from '../backend.js';

export interface PlanHtmlOptions extends ActionOptions {
  /** Runs a DataFrame's query, to show each node's rows, bytes and time. */
  readonly analyze?: boolean;
  /** The findings to show on their nodes. By default a DataFrame has its own, and plans have none. */
  readonly advice?: readonly Advice[];
  /** Gives only the trees and their style, to go inside a page of your own. */
  readonly fragment?: boolean;
}

interface Shown {
  readonly plans: readonly PlanInfo[];
  readonly advice: readonly Advice[];
}

function isListWith(value: unknown, key: string): boolean {
  return Array.isArray(value) && value.every((item) => item?.[key]);
}

const RULES = {
  ...ACTION_RULES,
  analyze: FLAG,
  advice: { expected: "an array of the advisor's findings", accepts: (value: unknown) => isListWith(value, 'node') },
  fragment: FLAG,
};

async function describeFrame<R>(frame: DataFrame<R>, analyze: boolean, action: ActionOptions): Promise<Shown> {
  if (!analyze) return { plans: [await frame.plan(action)], advice: await frame.advise(action) };
  // A history of its own holds this query alone, whatever else the session is running.
  const context = new Context(frame.context.backend, frame.context.chosen, frame.context);
  await explain(context, frame.relation.plan, 'analyze', action);
  const { history } = context;
  return { plans: history.actions().flatMap(({ plans }) => plans), advice: adviseHistory(history.records()) };
}

/** A web page that draws a DataFrame's plan, or plans from `session.history()`. It has no script and opens offline. */
export async function planHtml<R>(
  subject: DataFrame<R> | readonly PlanInfo[],
  options: PlanHtmlOptions = {},
): Promise<string> {
  const { analyze = false, advice, fragment, ...action } = checkOptions('planHtml', options, RULES);
  if (!(subject instanceof DataFrame)) {
    if (analyze) throw badArgument('planHtml with analyze', 'a DataFrame', subject);
    if (!isListWith(subject, 'root')) throw badArgument('planHtml', 'a DataFrame or an array of plans', subject);
  }
  const shown =
    subject instanceof DataFrame ? await describeFrame(subject, analyze, action) : { plans: subject, advice: [] };
  const { fragmentHtml, pageHtml } = await import('./html.js');
  return (fragment ? fragmentHtml : pageHtml)(shown.plans, advice ?? shown.advice);
}
