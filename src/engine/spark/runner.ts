import type { PlanNode } from '../../planner/explain/plan-info.js';
import type { LogicalPlan } from '../../planner/logical.js';
import { logicalNodes } from '../../planner/rules/support/plans.js';
import type { Action } from '../backend.js';
import type { Caches } from './caches.js';
import type { Connection } from './connection.js';
import { sparkError } from './errors.js';
import type { Job } from './job.js';
import { valueOf } from './literals.js';
import type { ExecuteResponse, Message, MetricNode, ObservedMetrics, Relation } from './messages.js';
import { fromMetrics, infoOf, parseExplain } from './plans.js';
import { Translator, observationName } from './relations.js';

/** Runs a user's plan: its caches first, and afterwards its observations and its place in the history. */
export class Runner {
  constructor(
    private readonly connection: Connection,
    private readonly caches: Caches,
  ) {}

  /** Under adaptive execution Spark reuses an Exchange only as it runs, so this plan is asked for without. */
  staticPlan(relation: Relation, mode: 'simple' | 'formatted', action: Action): Promise<string> {
    const chosen = { ...action.chosen, adaptive: false };
    return this.connection.run({ ...action, chosen }, (job) => job.explain(relation, mode));
  }

  /** `request` is the query or command that holds `plan`. */
  async *responses(plan: LogicalPlan, request: Message, job: Job): AsyncGenerator<ExecuteResponse> {
    const unfilled = await this.caches.prepare(plan, job);
    const writes = 'command' in request;
    // Spark tells how a query ran, but not a write. Its input's plan stands in.
    const planned = writes && (await this.staticPlan(new Translator().relation(plan), 'formatted', job.action));
    const observed = new Map<string, ObservedMetrics>();
    let nodes: readonly MetricNode[] = [];
    for await (const response of job.execute(request, writes)) {
      for (const metrics of response.observedMetrics) observed.set(metrics.name, metrics);
      nodes = response.metrics?.metrics ?? nodes;
      yield response;
    }
    this.reportObservations(plan, observed, job);
    // The work is done, and must not be reported as failed for want of its history.
    const ran = await this.caches.fillPlans(this.caches.markFilled(unfilled), job).catch((): PlanNode[] => []);
    if (nodes.length > 0) ran.push(fromMetrics(nodes));
    else if (planned) ran.push(parseExplain(planned));
    for (const root of ran) job.action.onRemotePlan?.(infoOf(root));
  }

  /** Runs it to its end, and gives what it observed. */
  async complete(plan: LogicalPlan, request: Message, job: Job): Promise<ObservedMetrics[]> {
    const observed: ObservedMetrics[] = [];
    for await (const response of this.responses(plan, request, job)) observed.push(...response.observedMetrics);
    return observed;
  }

  private reportObservations(plan: LogicalPlan, observed: ReadonlyMap<string, ObservedMetrics>, job: Job): void {
    for (const node of logicalNodes(plan)) {
      if (node.kind !== 'observe') continue;
      const { values = [], errors = [] } = observed.get(observationName(node.observationId)) ?? {};
      if (errors.length > 0)
        throw sparkError(
          errors.map(({ message }) => message ?? ''),
          this.connection.address,
        );
      if (values.length === 0) continue;
      job.action.onObserved?.(
        node.observationId,
        node.metrics.map(({ column }, at) => valueOf(values[at], column.type)),
      );
    }
  }
}
