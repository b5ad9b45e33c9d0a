import type { Execution, NodeMetrics } from '../history.js';
import type { LogicalPlan } from '../logical.js';
import type { PhysicalPlan } from '../physical.js';
import type { PlannedQuery } from '../plan-query.js';
import { allNodes, inputsOf } from '../strategy/nodes.js';
import { children } from '../tree.js';
import { formatType } from '../types.js';
import { lineOf, logicalText, physicalText } from './node-text.js';
import type { ExplainMode, PlanInfo, PlanNode } from './plan-info.js';
import { formatBytes, formatCount } from './units.js';

type Metrics = ReadonlyMap<number, NodeMetrics>;

/** Draws a tree as Spark does. */
function treeText<T>(root: T, childrenOf: (node: T) => readonly T[], textOf: (node: T) => string): string {
  const lines: string[] = [];
  const pending = [{ node: root, lead: '', indent: '' }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, lead, indent } = next;
    lines.push(lead + textOf(node));
    for (const [fromLast, child] of childrenOf(node).toReversed().entries()) {
      const isLast = fromLast === 0;
      pending.push({ node: child, lead: indent + (isLast ? '+- ' : ':- '), indent: indent + (isLast ? '   ' : ':  ') });
    }
  }
  return lines.join('\n');
}

function plainMetrics({ rows, ms, bytes, spilledBytes, partitionRows }: NodeMetrics): PlanNode['metrics'] {
  return {
    rows,
    ms,
    ...(bytes !== undefined && { bytes }),
    ...(spilledBytes !== undefined && { spilledBytes }),
    ...(partitionRows && {
      partitions: partitionRows.length,
      emptyPartitions: partitionRows.filter((count) => count === 0).length,
    }),
  };
}

/** The plain form of each node, under its physical id. Nodes are numbered from the top, as their lines are. */
export function describeNodes(physical: PhysicalPlan, metrics?: Metrics): Map<number, PlanNode> {
  const nodes = new Map(allNodes(physical).map((node) => [node.id, node]));
  const described = new Map<number, PlanNode & { children: PlanNode[] }>();
  for (const node of nodes.values()) {
    const [name, detail] = physicalText(node, (id) => nodes.get(id));
    const measured = metrics?.get(node.id);
    described.set(node.id, {
      id: described.size + 1,
      name,
      detail,
      children: [],
      ...('reason' in node && { reason: node.reason }),
      ...(measured && { metrics: plainMetrics(measured) }),
    });
  }
  // Several scans may read one cache. The plan that fills it goes under the first.
  const placed = new Set<number>();
  for (const node of nodes.values()) {
    for (const { id } of inputsOf(node)) {
      const child = described.get(id);
      if (child && !placed.has(id)) described.get(node.id)?.children.push(child);
      placed.add(id);
    }
  }
  return described;
}

export function nodeTree(root: PlanNode, textOf: (node: PlanNode) => string): string {
  return treeText(root, (node) => node.children, textOf);
}

/** With `metrics`, only the exchanges that ran are counted. */
export function planInfo(physical: PhysicalPlan, metrics?: Metrics): PlanInfo {
  const nodes = [...describeNodes(physical, metrics).values()];
  const count = (name: string): number =>
    nodes.filter((node) => node.name === name && (!metrics || node.metrics)).length;
  const reused = allNodes(physical).filter(
    (node) => node.kind === 'reusedExchange' && (!metrics || metrics.has(node.target)),
  );
  return {
    root: nodes[0],
    exchanges: { shuffle: count('Exchange'), broadcast: count('BroadcastExchange'), reused: reused.length },
    text: nodeTree(nodes[0], ({ name, detail }) => lineOf(name, detail)),
  };
}

function section(title: string, body: string): string {
  return `== ${title} ==\n${body}`;
}

function logicalTree(plan: LogicalPlan): string {
  return treeText<LogicalPlan>(plan, children, (node) => lineOf(...logicalText(node)));
}

function extendedText({ analyzed, optimized, physical, firedRules }: PlannedQuery): string {
  const schema = analyzed.output.map(({ name, type }) => `${name}: ${formatType(type)}`).join(', ');
  return [
    section('Analyzed Logical Plan', `${schema}\n${logicalTree(analyzed)}`),
    section('Optimized Logical Plan', logicalTree(optimized)),
    section('Rules Fired', firedRules.join(', ') || 'none'),
    section('Physical Plan', planInfo(physical).text),
  ].join('\n\n');
}

function formattedText(physical: PhysicalPlan): string {
  const described = describeNodes(physical);
  const blocks = allNodes(physical).flatMap((node) => {
    const plain = described.get(node.id);
    if (!plain) return [];
    const lines = [
      `(${plain.id}) ${plain.name}`,
      `Output [${node.output.length}]: [${node.output.map((column) => column.name).join(', ')}]`,
      plain.detail && `Arguments: ${plain.detail}`,
      plain.reason && `Reason: ${plain.reason}`,
      node.kind === 'reusedExchange' && `Reuses: (${described.get(node.target)?.id})`,
    ];
    return [lines.filter(Boolean).join('\n')];
  });
  const [root] = described.values();
  const outline = nodeTree(root, ({ name, id }) => `${name} (${id})`);
  return [section('Physical Plan', outline), ...blocks].join('\n\n');
}

export function analyzedLine({ name, detail, metrics, reason }: PlanNode): string {
  const facts = metrics && [
    `rows: ${formatCount(metrics.rows)}`,
    `time: ${metrics.ms.toFixed(1)} ms`,
    metrics.bytes !== undefined && `bytes: ${formatBytes(metrics.bytes)}`,
    metrics.spilledBytes && `spilled: ${formatBytes(metrics.spilledBytes)}`,
    metrics.partitions !== undefined && `empty partitions: ${metrics.emptyPartitions} of ${metrics.partitions}`,
    reason && `reason: ${reason}`,
  ];
  return `${lineOf(name, detail)}  {${facts?.filter(Boolean).join(', ') ?? 'not run'}}`;
}

/** `analyze` shows `execution`: the plan as it ran, after adaptive execution. */
export function explainText(query: PlannedQuery, mode: ExplainMode, execution?: Execution): string {
  switch (mode) {
    case 'simple':
      return section('Physical Plan', planInfo(query.physical).text);
    case 'extended':
      return extendedText(query);
    case 'formatted':
      return formattedText(query.physical);
    case 'analyze': {
      const [root] = describeNodes(execution?.plan ?? query.physical, execution?.metrics).values();
      return section('Physical Plan', nodeTree(root, analyzedLine));
    }
  }
}
