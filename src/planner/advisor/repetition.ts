import type { LogicalPlan } from '../logical.js';
import type { ExchangeExec, PhysicalPlan } from '../physical.js';
import { logicalNodes } from '../rules/support/plans.js';
import { Fingerprints } from '../strategy/fingerprint.js';
import { allNodes } from '../strategy/nodes.js';
import type { Advice } from './advice.js';
import { sourcesOf, type Query } from './query.js';

const SHUFFLING = new Set<LogicalPlan['kind']>(['aggregate', 'join', 'window', 'sort', 'repartition']);

interface Shuffle {
  readonly query: Query;
  readonly exchange: ExchangeExec;
}

export function readsUncached(plan: PhysicalPlan): boolean {
  return sourcesOf(plan).some((source) => source.kind !== 'cache');
}

/** Whether the two were built on one DataFrame that shuffles. */
function shareDataFrame(a: Query, b: Query): boolean {
  const ours = new Set(logicalNodes(a.logical));
  return logicalNodes(b.logical).some((node) => SHUFFLING.has(node.kind) && ours.has(node));
}

/**
 * Finds Exchanges that move the same rows, within or across `queries`. Two queries that merely group one table by the same
 * keys are not the same work: their columns must match too, unless pruning is all that sets them apart.
 */
export function repeatedWork(queries: readonly Query[]): Advice[] {
  const fingerprints = new Fingerprints();
  const byRows = new Map<number, Shuffle[][]>();
  const isSameWork = (a: Shuffle, b: Shuffle): boolean =>
    a.query === b.query ||
    fingerprints.resultOf(a.exchange) === fingerprints.resultOf(b.exchange) ||
    shareDataFrame(a.query, b.query);
  for (const query of queries) {
    for (const exchange of query.nodesOf('exchange')) {
      if (query.wasSkipped(exchange) || !readsUncached(exchange)) continue;
      const shuffle = { query, exchange };
      const { rows } = fingerprints.of(exchange);
      const candidates = byRows.get(rows) ?? [];
      const group = candidates.find(([first]) => isSameWork(first, shuffle));
      if (group) group.push(shuffle);
      else byRows.set(rows, [...candidates, [shuffle]]);
    }
  }
  const repeated = [...byRows.values()].flat().filter((group) => group.length > 1);
  // Caching the topmost Exchange's result cures those below it.
  const covered = new Set(repeated.flat().flatMap(({ exchange }) => allNodes(exchange.child).map(({ id }) => id)));
  return repeated
    .filter((group) => !group.every(({ exchange }) => covered.has(exchange.id)))
    .map((group) => {
      const [{ query, exchange }] = group;
      const actions = new Set(group.map((shuffle) => shuffle.query)).size;
      const where = actions > 1 ? `over ${actions} actions` : 'in one plan';
      return query.finding(exchange, {
        code: 'repeated-work',
        message: `The same scan and shuffle are computed ${group.length} times ${where}.`,
        fix: 'const shared = df.cache() // and build on `shared` each time',
        evidence: { times: group.length, actions, ...query.rowEvidence(exchange) },
      });
    });
}
