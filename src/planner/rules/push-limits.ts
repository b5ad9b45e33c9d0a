/*
 * Moves or copies a Limit down, so that less is computed and a Sort below it becomes a top-k.
 * Unsafe below anything that drops or merges rows, below an Observe, Sample or volatile expression, and below a Window
 * that looks at later rows.
 */
import { logical, type Limit, type LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import { firstRows, isRankingOnly } from './limit-groups.js';
import type { Rule } from './rule.js';
import { hasVolatile, logicalNodes, mostRows, transformUp, withChild } from './support/plans.js';

const STREAMING = new Set<LogicalPlan['kind']>(['scan', 'project', 'filter', 'evalUdf', 'union']);

/** A limited input is one partition, which would cost a shuffled one its distribution. */
function limitIfStreaming(plan: LogicalPlan, count: number): LogicalPlan {
  return logicalNodes(plan).every((node) => STREAMING.has(node.kind)) ? limited(plan, count) : plan;
}

/** The Limit's child with the limit applied, or undefined where it has to stay on top. */
function absorbed(child: LogicalPlan, count: number): LogicalPlan | undefined {
  if (mostRows(child) <= count) return child;
  if (child.kind === 'limit') return limited(child.child, count);
  if (hasVolatile(child)) return undefined;
  if (child.kind === 'project' || child.kind === 'evalUdf') return withChild(child, limited(child.child, count));
  if (child.kind !== 'window' || child.partitionBy.length > 0 || !isRankingOnly(child)) return undefined;
  return withChild(child, firstRows(child, count));
}

/** Limits the inputs of which every row gives at least one row. */
function withLimitedInputs(child: LogicalPlan, count: number): LogicalPlan {
  if (child.kind === 'union') return mapChildren(child, (input) => limitIfStreaming(input, count));
  if (child.kind !== 'join' || (child.type !== 'left' && child.type !== 'right') || hasVolatile(child)) return child;
  const side = limitIfStreaming(child[child.type], count);
  return side === child[child.type] ? child : { ...child, [child.type]: side };
}

function limited(child: LogicalPlan, count: number): LogicalPlan {
  return absorbed(child, count) ?? logical({ kind: 'limit', count, child: withLimitedInputs(child, count) });
}

function push(limit: Limit): LogicalPlan {
  return absorbed(limit.child, limit.count) ?? withChild(limit, withLimitedInputs(limit.child, limit.count));
}

export const pushLimits: Rule = {
  name: 'PushLimits',
  apply: (plan) => transformUp(plan, (node) => (node.kind === 'limit' ? push(node) : node)),
};
