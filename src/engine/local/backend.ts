import type { WriteJob, WrittenFile } from '../../operators/formats/write-job.js';
import { createBudget, usedBytes } from '../../operators/memory/pool.js';
import type { Sink, TaskResult } from '../../operators/task/task.js';
import type { Batch } from '../../operators/vectors/vector.js';
import { removeJobFiles } from '../../operators/write.js';
import { explainText, planInfo } from '../../planner/explain/explain.js';
import type { ExplainMode, PlanInfo } from '../../planner/explain/plan-info.js';
import type { Execution } from '../../planner/history.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import type { Source } from '../../planner/source.js';
import type { Action, Backend, CollectLayout, QueryRunner, ReadSpec, WriteResult, WriteSpec } from '../backend.js';
import { createCatalog } from '../catalog/catalog.js';
import { closedError } from '../closed-error.js';
import { readDelta } from '../delta/read.js';
import { openDeltaTable } from '../delta/table.js';
import { writeDelta } from '../delta/write.js';
import { readFiles } from '../files/read.js';
import { writeFiles } from '../files/write.js';
import type { CatalogBackend, DeltaTableBackend } from '../table-backend.js';
import { Cache } from './cache.js';
import { withCommonDictionaries } from './common-dictionaries.js';
import { defaultTuning, type Machine, type Tuning } from './machine.js';
import { Runner, planWithCaches } from './runner.js';
import { Workers } from './workers.js';

export interface LocalOptions {
  readonly workers: number;
  readonly memoryLimit: number;
  readonly warehouse: string;
  readonly tuning?: Partial<Tuning>;
}

/** A session that is dropped without `close` still gives back its threads and cached rows. */
const abandoned = new FinalizationRegistry<{ cache: Cache; workers: Workers }>(({ cache, workers }) => {
  cache.clear();
  void workers.close();
});

/** Runs plans on this machine. */
export class LocalBackend implements Backend, QueryRunner {
  readonly catalog: CatalogBackend;
  private readonly machine: Machine;
  private readonly caches: Cache;
  private readonly runners = new Set<Runner>();
  private readonly streams = new Map<Runner, AsyncGenerator<Batch, void>>();
  private closed = false;

  constructor({ workers, memoryLimit, warehouse, tuning }: LocalOptions) {
    const budget = createBudget(memoryLimit);
    this.caches = new Cache(budget);
    const makeRoom = this.caches.makeRoom.bind(this.caches);
    this.machine = {
      workers: new Workers(workers),
      budget,
      tuning: { ...defaultTuning(memoryLimit), ...tuning },
      makeRoom,
    };
    this.catalog = createCatalog(warehouse, this);
    abandoned.register(this, { cache: this.caches, workers: this.machine.workers });
  }

  /** Pool memory that queries and caches hold now. */
  get usedBytes(): number {
    return usedBytes(this.machine.budget);
  }

  async read(spec: ReadSpec, action: Action): Promise<Source> {
    const source = await (spec.format === 'delta' ? readDelta(spec, action) : readFiles(spec, action));
    const { workers, tuning } = this.machine;
    // Threads take a while to start, and the user has yet to write the query.
    if (workers.count > 0 && source.bytes >= 8 * tuning.inlineBytes && !this.closed) workers.start();
    return source;
  }

  async collect(plan: LogicalPlan, action: Action, { dictionaries }: CollectLayout = {}): Promise<Batch[]> {
    const batches = (await this.run(plan, { kind: 'collect', dictionaries }, 2, action)).flatMap(
      (result) => result.batches!,
    );
    return dictionaries ? withCommonDictionaries(batches) : batches;
  }

  async *stream(plan: LogicalPlan, action: Action): AsyncIterable<Batch> {
    const runner = this.begin(action);
    try {
      const batches = runner.query.stream(await runner.lastStage(plan, 1));
      this.streams.set(runner, batches);
      yield* batches;
      runner.query.check();
      runner.succeed();
    } finally {
      this.end(runner);
    }
  }

  async writeFiles(plan: LogicalPlan, job: WriteJob, action: Action): Promise<WrittenFile[]> {
    try {
      return (await this.run(plan, { kind: 'write', job }, 1, action)).flatMap((result) => result.files!);
    } catch (error) {
      removeJobFiles(job);
      throw error;
    }
  }

  write(plan: LogicalPlan, spec: WriteSpec, action: Action): Promise<WriteResult> {
    return (spec.format === 'delta' ? writeDelta : writeFiles)(this, plan, spec, action);
  }

  cache(plan: LogicalPlan): void {
    this.caches.add(plan);
  }

  unpersist(plan: LogicalPlan): void {
    this.caches.remove(plan);
  }

  async explain(plan: LogicalPlan, mode: ExplainMode, action: Action): Promise<string> {
    const planned = planWithCaches(plan, action.settings, this.caches);
    let execution: Execution | undefined;
    const onExecuted = (ran: Execution): void => {
      execution = ran;
      action.onExecuted?.(ran);
    };
    if (mode === 'analyze') await this.run(plan, { kind: 'discard' }, 2, { ...action, onExecuted });
    return explainText(planned, mode, execution);
  }

  async describePlan(plan: LogicalPlan, action: Action): Promise<PlanInfo> {
    return planInfo(this.physicalPlan(plan, action));
  }

  physicalPlan(plan: LogicalPlan, action: Action): PhysicalPlan {
    return planWithCaches(plan, action.settings, this.caches).physical;
  }

  deltaTable(path: string, action: Action): Promise<DeltaTableBackend> {
    return openDeltaTable(this, path, action);
  }

  async close(): Promise<void> {
    this.closed = true;
    const queries = [...this.runners].map((runner) => runner.query);
    for (const query of queries) query.fail(closedError());
    await Promise.all(queries.map((query) => query.idle()));
    // A stream that nobody is reading would never notice.
    for (const [runner, batches] of this.streams) await batches.return().finally(() => this.end(runner));
    await this.machine.workers.close();
    this.caches.clear();
  }

  private begin(action: Action): Runner {
    if (this.closed) throw closedError();
    const runner = new Runner(this.machine, this.caches, action);
    this.runners.add(runner);
    return runner;
  }

  private end(runner: Runner): void {
    this.runners.delete(runner);
    this.streams.delete(runner);
    runner.end();
  }

  private async run(plan: LogicalPlan, sink: Sink, tasksPerWorker: number, action: Action): Promise<TaskResult[]> {
    const runner = this.begin(action);
    try {
      const results = await runner.query.run(await runner.lastStage(plan, tasksPerWorker), sink);
      runner.succeed();
      return results;
    } finally {
      this.end(runner);
    }
  }
}
