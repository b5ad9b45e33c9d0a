import type { Advice } from './advisor/advice.js';
import { PlanframeError } from './errors.js';
import type { PlanInfo, PlanNode } from './explain/plan-info.js';
import { checkOptionNames } from './options.js';
import { suggest } from './suggest.js';

export interface PlanExpectations {
  /** The most Exchanges. A reused one counts once. */
  readonly maxShuffles?: number;
  /** The most BroadcastExchanges. */
  readonly maxBroadcasts?: number;
  /** Names of nodes that the plan must have, such as `BroadcastHashJoin`. */
  readonly require?: readonly string[];
  /** Names of nodes that it must not have. */
  readonly forbid?: readonly string[];
  /** The advisor must find nothing. */
  readonly noAdvice?: boolean;
}

const NODE_NAMES = [
  ...['FileScan', 'LocalTableScan', 'InMemoryTableScan', 'Scan', 'Project', 'Filter', 'HashAggregate', 'Union'],
  ...['BroadcastHashJoin', 'ShuffledHashJoin', 'SortMergeJoin', 'BroadcastNestedLoopJoin', 'NestedLoopJoin'],
  ...['Exchange', 'BroadcastExchange', 'ReusedExchange', 'AQEShuffleRead', 'Coalesce', 'Generate', 'Expand', 'Sample'],
  ...['Sort', 'TakeOrderedAndProject', 'CollectLimit', 'Window', 'WindowGroupLimit', 'CollectMetrics', 'BatchEvalJS'],
  // Only a Spark server plans these.
  ...['CartesianProduct', 'SortAggregate', 'ObjectHashAggregate', 'LocalLimit', 'GlobalLimit'],
];

function invalid(message: string): PlanframeError {
  return new PlanframeError('INVALID_OPTION', `assertPlan's ${message}`);
}

/** A misspelt or mistyped expectation would never fail, so it is refused. */
function validate(expectations: PlanExpectations, present: ReadonlySet<string>): void {
  if (typeof expectations !== 'object' || expectations === null) {
    throw invalid('expectations must be an object, such as { maxShuffles: 1 }.');
  }
  checkOptionNames('assertPlan', expectations, ['maxShuffles', 'maxBroadcasts', 'require', 'forbid', 'noAdvice']);
  for (const option of ['maxShuffles', 'maxBroadcasts'] as const) {
    const most = expectations[option] ?? 0;
    if (!Number.isInteger(most) || most < 0) throw invalid(`${option} must be a whole number, 0 or more, not ${most}.`);
  }
  if (typeof (expectations.noAdvice ?? false) !== 'boolean') throw invalid('noAdvice must be true or false.');
  for (const option of ['require', 'forbid'] as const) {
    const names: unknown = expectations[option] ?? [];
    if (!Array.isArray(names)) throw invalid(`${option} must be an array of node names, such as ['Exchange'].`);
    const unknown = names.map(String).find((name) => !NODE_NAMES.includes(name) && !present.has(name));
    if (unknown !== undefined) throw invalid(`${option} names no node '${unknown}'. ${suggest(unknown, NODE_NAMES)}`);
  }
}

function nodeNames(root: PlanNode): Set<string> {
  const nodes = [root];
  for (const node of nodes) nodes.push(...node.children);
  return new Set(nodes.map((node) => node.name));
}

function excess(count: number, most: number | undefined, what: string): string[] {
  if (most === undefined || count <= most) return [];
  return [
    `It has ${count} ${what}${count === 1 ? '' : 's'}, but at most ${most} ${most === 1 ? 'is' : 'are'} allowed.`,
  ];
}

/** Throws `PLAN_ASSERTION_FAILED`, with every broken expectation and the plan in its message. */
export function checkPlan(info: PlanInfo, advice: readonly Advice[], expectations: PlanExpectations): void {
  const present = nodeNames(info.root);
  validate(expectations, present);
  const failures = [
    ...excess(info.exchanges.shuffle, expectations.maxShuffles, 'shuffle'),
    ...excess(info.exchanges.broadcast, expectations.maxBroadcasts, 'broadcast'),
    ...(expectations.require ?? []).filter((name) => !present.has(name)).map((name) => `It has no ${name}.`),
    ...(expectations.forbid ?? [])
      .filter((name) => present.has(name))
      .map((name) => `It has the forbidden node ${name}.`),
    ...(expectations.noAdvice ? advice : []).map(({ code, message, fix }) => `${code}: ${message} Fix: ${fix}`),
  ];
  if (failures.length === 0) return;
  const list = failures.map((failure) => `- ${failure}`).join('\n');
  throw new PlanframeError('PLAN_ASSERTION_FAILED', `The plan is not as expected:\n${list}\n\n${info.text}`);
}
