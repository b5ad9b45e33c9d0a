import { describeNodes } from '../explain/explain.js';
import { formatExpr } from '../explain/expression-text.js';
import type { PlanNode } from '../explain/plan-info.js';
import type { Expr } from '../expression.js';
import type { NodeMetrics } from '../history.js';
import type { LogicalPlan } from '../logical.js';
import type { PhysicalPlan } from '../physical.js';
import type { Settings } from '../settings.js';
import type { Source } from '../source.js';
import { estimate } from '../statistics.js';
import { allNodes } from '../strategy/nodes.js';
import { expandReuse } from '../strategy/reuse-exchanges.js';
import { children } from '../tree.js';
import type { Advice } from './advice.js';

/** One query as the checks see it: planned, and perhaps run. */
export class Query {
  readonly logical: LogicalPlan;
  readonly settings: Settings;
  /** With reuse written out, so that a check can follow any branch down to its scans. */
  readonly root: PhysicalPlan;
  /** Every node once, parents first, with those that fill caches. */
  readonly nodes: readonly PhysicalPlan[];
  private readonly physical: PhysicalPlan;
  private readonly metrics: ReadonlyMap<number, NodeMetrics> | undefined;
  private described: Map<number, PlanNode> | undefined;

  constructor(
    logical: LogicalPlan,
    physical: PhysicalPlan,
    settings: Settings,
    metrics?: ReadonlyMap<number, NodeMetrics>,
  ) {
    this.logical = logical;
    this.settings = settings;
    this.physical = physical;
    this.metrics = metrics;
    this.root = expandReuse(physical);
    this.nodes = [...new Map(allNodes(this.root).map((node) => [node.id, node])).values()];
  }

  nodesOf<Kind extends PhysicalPlan['kind']>(kind: Kind): Extract<PhysicalPlan, { kind: Kind }>[] {
    return this.nodes.filter((node): node is Extract<PhysicalPlan, { kind: Kind }> => node.kind === kind);
  }

  measured(node: PhysicalPlan): NodeMetrics | undefined {
    return this.metrics?.get(node.id);
  }

  /** Whether the query ran, but never needed this node. */
  wasSkipped(node: PhysicalPlan): boolean {
    return this.metrics !== undefined && !this.metrics.has(node.id);
  }

  rows(node: PhysicalPlan): number {
    return this.measured(node)?.rows ?? Math.round(estimate(node).rows);
  }

  /** An estimate, corrected by the rows that the node really gave. */
  bytes(node: PhysicalPlan): number {
    const { rows, bytes } = estimate(node);
    return rows > 0 ? Math.round((bytes / rows) * this.rows(node)) : bytes;
  }

  /** The node's row count as evidence, under a name that says whether it was measured. */
  rowEvidence(node: PhysicalPlan): Advice['evidence'] {
    return { [this.measured(node) ? 'rows' : 'estimatedRows']: this.rows(node) };
  }

  finding(node: PhysicalPlan, { code, message, fix, evidence }: Omit<Advice, 'node'>): Advice {
    this.described ??= describeNodes(this.physical);
    const [root] = this.described.values();
    const { id, name, detail } = this.described.get(node.id) ?? root;
    return { code, message, fix, node: { id, name, detail }, evidence };
  }
}

/** Columns as a call's arguments in a fix: `'a', 'b'`. */
export function asArguments(exprs: readonly Expr[]): string {
  return exprs.map((expr) => `'${formatExpr(expr).replace(/['\\]/g, '\\$&')}'`).join(', ');
}

const ROW_WORK = new Set<PhysicalPlan['kind']>(['project', 'filter', 'shuffleRead', 'observe']);

/** The first node at or below `plan` that does more than compute columns, drop rows, or order or read a partition. */
export function belowRowWork(plan: PhysicalPlan): PhysicalPlan {
  let node = plan;
  while ('child' in node && (ROW_WORK.has(node.kind) || (node.kind === 'sort' && !node.global))) node = node.child;
  return node;
}

/** The tables and caches that a plan scans, without what fills the caches. */
export function sourcesOf(plan: PhysicalPlan): Source[] {
  return plan.kind === 'scan' ? [plan.source] : children(plan).flatMap(sourcesOf);
}
