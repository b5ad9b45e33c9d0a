import type { ActionRecord } from '../history.js';
import type { LogicalPlan } from '../logical.js';
import type { PhysicalPlan } from '../physical.js';
import { planQuery } from '../plan-query.js';
import type { Settings } from '../settings.js';
import {
  largeCollect,
  prematureCount,
  repeatedOverwrite,
  smallFilesWritten,
  unusedCache,
  type Action,
} from './actions.js';
import type { Advice } from './advice.js';
import { missedPruning, smallFilesScanned } from './files.js';
import { scalarUdf, unorderedAggregate } from './functions.js';
import { cartesian, missedBroadcast, selfJoinForLag } from './joins.js';
import { Query } from './query.js';
import { repeatedWork } from './repetition.js';
import { globalWindow, needlessRepartition, skew, tooManyPartitions } from './shuffles.js';

export type { Advice, AdviceCode } from './advice.js';

const QUERY_CHECKS = [
  needlessRepartition,
  unorderedAggregate,
  scalarUdf,
  missedBroadcast,
  selfJoinForLag,
  smallFilesScanned,
  missedPruning,
  tooManyPartitions,
  skew,
  cartesian,
  globalWindow,
];

const HISTORY_CHECKS = [largeCollect, prematureCount, smallFilesWritten, repeatedOverwrite];

function checkQuery(query: Query): Advice[] {
  return QUERY_CHECKS.flatMap((check) => check(query));
}

/** A node that runs in many actions is reported once. */
function deduplicated(findings: readonly Advice[]): Advice[] {
  const distinct = new Map<string, Advice>();
  for (const finding of findings) {
    const key = JSON.stringify([finding.code, finding.node.name, finding.node.detail, finding.fix]);
    if (!distinct.has(key)) distinct.set(key, finding);
  }
  return [...distinct.values()];
}

/** What one plan shows before it runs. `logical` is the plan as the user wrote it. */
export function advisePlan(logical: LogicalPlan, physical: PhysicalPlan, settings: Settings): Advice[] {
  const query = new Query(logical, physical, settings);
  return deduplicated([...repeatedWork([query]), ...checkQuery(query)]);
}

function actionOf(record: ActionRecord): Action {
  const { subject, settings, executions } = record;
  const queries = executions.map(({ plan, metrics }) => new Query(subject, plan, settings, metrics));
  // A Spark server reports no execution, so the local plan stands in, with no node that is known to have run.
  if (queries.length === 0)
    queries.push(new Query(subject, planQuery(subject, settings).physical, settings, new Map()));
  return { record, queries };
}

/** What the actions of a session show, alone and together. */
export function adviseHistory(records: readonly ActionRecord[]): Advice[] {
  const actions = records.map(actionOf);
  // `explain('analyze')` repeats a query on purpose.
  const work = actions.filter(({ record }) => record.action !== 'analyze');
  return deduplicated([
    ...HISTORY_CHECKS.flatMap((check) => check(work)),
    ...unusedCache(actions),
    ...repeatedWork(work.flatMap((action) => action.queries)),
    ...actions.flatMap((action) => action.queries.flatMap(checkQuery)),
  ]);
}
