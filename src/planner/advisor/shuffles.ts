import { SKEW_FACTOR } from '../adaptive.js';
import { formatBytes, formatCount } from '../explain/units.js';
import { exprsOf } from '../rules/support/expressions.js';
import type { ExchangeExec, PhysicalPlan } from '../physical.js';
import { estimate, sum } from '../statistics.js';
import type { Advice } from './advice.js';
import { asArguments, belowRowWork, type Query } from './query.js';

/** A few dozen empty partitions cost too little to mention. */
const LEAST_EMPTY = 64;
const WITHOUT_REPARTITION = 'df /* without .repartition(…) */';

function requestedBelow(plan: PhysicalPlan): ExchangeExec | undefined {
  const node = belowRowWork(plan);
  return node.kind === 'exchange' && node.requested ? node : undefined;
}

/** A repartition that feeds a UDF spreads its work, and is left alone. */
export function needlessRepartition(query: Query): Advice[] {
  return query.nodes.flatMap((node) => {
    if (node.kind === 'exchange' && node.replaces) {
      return query.finding(node, {
        code: 'needless-repartition',
        message: "A repartition before this join has no effect: the join's Exchange takes its place.",
        fix: WITHOUT_REPARTITION,
        evidence: { ...query.rowEvidence(node), partitions: node.replaces },
      });
    }
    const isRedone = node.kind === 'broadcast' || (node.kind === 'exchange' && !node.requested);
    const repartition = node.kind === 'aggregate' || isRedone ? requestedBelow(node.child) : undefined;
    if (!repartition) return [];
    let harm = 'and the next Exchange moves them all again';
    let fix = WITHOUT_REPARTITION;
    if (node.kind === 'aggregate') {
      harm = 'before the aggregate has shrunk them. Without it, only partial results are shuffled';
      fix = `df.groupBy(${asArguments(exprsOf(node.keys))}).agg(…) // without .repartition(…)`;
    }
    return query.finding(repartition, {
      code: 'needless-repartition',
      message: `This repartition moves every row, ${harm}.`,
      fix,
      evidence: { ...query.rowEvidence(repartition), partitions: repartition.partitioning.partitions },
    });
  });
}

/** Before a run, only a table with fewer rows than partitions proves it. */
function emptyPartitions(query: Query, exchange: ExchangeExec): number {
  const measured = query.measured(exchange)?.partitionRows;
  if (measured) return measured.filter((rows) => rows === 0).length;
  const below = belowRowWork(exchange.child);
  const input = below.kind === 'aggregate' ? belowRowWork(below.child) : below;
  const isCounted = input.kind === 'scan' && input.source.kind !== 'cache' && input.source.rows !== undefined;
  return isCounted ? Math.max(0, exchange.partitioning.partitions - Math.ceil(estimate(input).rows)) : 0;
}

export function tooManyPartitions(query: Query): Advice[] {
  if (query.settings.adaptive) return [];
  return query.nodesOf('exchange').flatMap((exchange) => {
    const { partitions } = exchange.partitioning;
    const empty = emptyPartitions(query, exchange);
    if (empty < LEAST_EMPTY || empty * 2 <= partitions) return [];
    const fewer = Math.max(1, partitions - empty);
    return query.finding(exchange, {
      code: 'too-many-partitions',
      message: `${empty} of this Exchange's ${partitions} partitions are empty, and adaptive execution is off.`,
      fix: exchange.requested === 'count' ? `df.repartition(${fewer}, …)` : 'createSession({ adaptive: true })',
      evidence: { partitions, emptyPartitions: empty },
    });
  });
}

/** Skew that adaptive execution has split needs no advice. */
export function skew(query: Query): Advice[] {
  const reads = query.nodesOf('shuffleRead');
  const split = new Set(reads.filter((read) => read.skewedPartitions > 0).map((read) => read.child.id));
  return query.nodesOf('exchange').flatMap((exchange) => {
    const sizes = query.measured(exchange)?.partitionBytes?.toSorted((a, b) => a - b) ?? [];
    if (sizes.length < 2 || split.has(exchange.id)) return [];
    const largest = sizes[sizes.length - 1];
    // With few keys most partitions are empty, and the full ones may still be even.
    const others = sizes.slice(0, -1).filter((bytes) => bytes > 0);
    const median = others[others.length >> 1] ?? 0;
    if (largest <= query.settings.skewThreshold || largest <= SKEW_FACTOR * median) return [];
    const share = formatCount((100 * largest) / sum(sizes));
    return query.finding(exchange, {
      code: 'skew',
      message: `One partition holds ${formatBytes(largest)}, ${share}% of this Exchange, so one task does most of the work.`,
      fix: query.settings.adaptive
        ? "df.withColumn('salt', floor(rand().times(16))) // add it to the keys, or handle the heavy key apart"
        : 'createSession({ adaptive: true }) // splits a skewed join; otherwise salt the heavy key',
      evidence: { largestBytes: largest, medianBytes: median, partitions: sizes.length },
    });
  });
}

export function globalWindow(query: Query): Advice[] {
  return query.nodesOf('window').flatMap((window) => {
    // One whose input is already a single partition, as after a limit, moves nothing.
    const below = belowRowWork(window.child);
    if (window.partitionBy.length > 0 || (below.kind !== 'exchange' && below.kind !== 'window')) return [];
    if (below.kind === 'window' && below.partitionBy.length === 0) return [];
    return query.finding(window, {
      code: 'global-window',
      message: 'This window has no partitionBy, so all its rows go through one task.',
      fix: `Window.partitionBy(key)${window.orderBy.length > 0 ? `.orderBy(${asArguments(exprsOf(window.orderBy))})` : ''}`,
      evidence: query.rowEvidence(window),
    });
  });
}
