import type { Batch } from '../../operators/vectors/vector.js';
import { analyzedLine, nodeTree } from '../../planner/explain/explain.js';
import type { ExplainMode, PlanInfo } from '../../planner/explain/plan-info.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { Source } from '../../planner/source.js';
import { lineOf } from '../../planner/explain/node-text.js';
import type { RemoteAddress } from '../api/remote-address.js';
import type { Action, Backend, ReadSpec, WriteResult, WriteSpec } from '../backend.js';
import type { Cache } from '../local/cache.js';
import type { CatalogBackend, DeltaTableBackend } from '../table-backend.js';
import { batchesAs } from './arrow.js';
import { Caches } from './caches.js';
import { sparkCatalog } from './catalog.js';
import { Connection } from './connection.js';
import { absolutePath, historyOf, readDelta } from './delta-log.js';
import { SparkDeltaTable } from './delta-table.js';
import { exchangesIn, parseExplain } from './plans.js';
import { readFiles } from './read-files.js';
import { Translator } from './relations.js';
import { Runner } from './runner.js';
import { writeDelta, writeFiles, writeOperation } from './write.js';

/** Runs plans on a Spark Connect server. What needs no server is in create-backend.ts. */
export class SparkBackend implements Omit<Backend, 'cache' | 'physicalPlan'> {
  readonly catalog: CatalogBackend;
  private readonly connection: Connection;
  private readonly caches: Caches;
  private readonly runner: Runner;

  constructor(address: RemoteAddress, cached: Cache) {
    this.connection = new Connection(address);
    this.caches = new Caches(cached, this.connection);
    this.runner = new Runner(this.connection, this.caches);
    this.catalog = sparkCatalog(this.connection, this.runner);
  }

  read(spec: ReadSpec, action: Action): Promise<Source> {
    return this.connection.run(action, (job) => (spec.format === 'delta' ? readDelta : readFiles)(spec, job));
  }

  async collect(plan: LogicalPlan, action: Action): Promise<Batch[]> {
    const batches: Batch[] = [];
    for await (const batch of this.stream(plan, action)) batches.push(batch);
    return batches;
  }

  async *stream(plan: LogicalPlan, action: Action): AsyncIterable<Batch> {
    const root = new Translator().relation(plan);
    const job = this.connection.begin(action);
    try {
      for await (const { arrowBatch } of this.runner.responses(plan, { root }, job)) {
        if (arrowBatch) yield* batchesAs(plan.output, arrowBatch.data);
      }
    } finally {
      this.connection.end(job);
    }
  }

  write(plan: LogicalPlan, spec: WriteSpec, action: Action): Promise<WriteResult> {
    return this.connection.run(action, (job) =>
      spec.format === 'delta'
        ? writeDelta(this.runner, plan, writeOperation(plan, spec), { path: spec.path }, job)
        : writeFiles(this.runner, plan, spec, job),
    );
  }

  async explain(plan: LogicalPlan, mode: ExplainMode, action: Action): Promise<string> {
    if (mode === 'analyze') return this.analyze(plan, action);
    const root = new Translator().named(plan);
    return this.connection.run(action, async (job) => {
      await this.caches.prepare(plan, job);
      return job.explain(root, mode);
    });
  }

  async describePlan(plan: LogicalPlan, action: Action): Promise<PlanInfo> {
    const relation = new Translator().named(plan);
    return this.connection.run(action, async (job) => {
      const fills = await this.caches.fillPlans(await this.caches.prepare(plan, job), job);
      const [formatted, simple] = await Promise.all([
        this.runner.staticPlan(relation, 'formatted', action),
        this.runner.staticPlan(relation, 'simple', action),
      ]);
      const root = parseExplain(formatted);
      return { root, exchanges: exchangesIn([root, ...fills]), text: simple.slice(simple.indexOf('\n') + 1) };
    });
  }

  unpersist(plan: LogicalPlan): void {
    this.caches.remove(plan);
  }

  deltaTable(given: string, action: Action): Promise<DeltaTableBackend> {
    return this.connection.run(action, async (job) => {
      const path = await absolutePath(given, job);
      await historyOf(path, 1, job);
      return new SparkDeltaTable(this.connection, this.runner, path);
    });
  }

  async close(): Promise<void> {
    await this.caches.clear();
    await this.connection.close();
  }

  private async analyze(plan: LogicalPlan, action: Action): Promise<string> {
    const root = new Translator().named(plan);
    const trees: string[] = [];
    const onRemotePlan = (ran: PlanInfo): void => {
      trees.push(nodeTree(ran.root, (node) => (node.metrics ? analyzedLine(node) : lineOf(node.name, node.detail))));
      action.onRemotePlan?.(ran);
    };
    await this.connection.run({ ...action, onRemotePlan }, (job) => this.runner.complete(plan, { root }, job));
    return trees
      .map((tree, at) => `== ${at < trees.length - 1 ? 'Cache Fill' : 'Physical Plan'} ==\n${tree}`)
      .join('\n\n');
  }
}
