import { setMaxListeners } from 'node:events';
import { Executor } from '../../operators/task/execute.js';
import { ownTimes, runTask } from '../../operators/task/run-task.js';
import { RunningTask } from '../../operators/task/running-task.js';
import { copyBatch, takeOut } from '../../operators/task/collect.js';
import type { Feed, Sink, Task, TaskResult, TaskSettings } from '../../operators/task/task.js';
import type { Batch } from '../../operators/vectors/vector.js';
import { PlanframeError } from '../../planner/errors.js';
import type { NodeMetrics } from '../../planner/history.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import { allNodes } from '../../planner/strategy/nodes.js';
import type { Value } from '../../planner/values.js';
import type { Action } from '../backend.js';
import { closureOf } from '../udf-registry.js';
import type { Machine } from './machine.js';
import { Resources, sharedFlag } from './resources.js';

/** One task's input, and about how much work it is, in bytes. */
export interface Share {
  readonly feed: Feed;
  readonly bytes: number;
}

/** A plan without Exchanges, and its tasks' inputs. */
export interface Stage {
  readonly plan: PhysicalPlan;
  readonly shares: readonly Share[];
  readonly broadcasts: Task['broadcasts'];
}

/** How long a cancelled task has to stop by itself before its thread is ended. */
const GRACE_MS = 500;

/** One running query: it runs stages' tasks, sums up their metrics, and owns their memory and spill files. */
export class Query {
  readonly metrics = new Map<number, NodeMetrics>();
  /** The states from each Observe node's runs, by its id. */
  readonly observed = new Map<number, (readonly Value[])[]>();
  readonly resources: Resources;
  private readonly settings: TaskSettings;
  private readonly running = new Set<Promise<unknown>>();
  private kill: AbortController | undefined;
  private killTimer: NodeJS.Timeout | undefined;
  private failure: { error: unknown } | undefined;
  private wake: ((value?: unknown) => void) | undefined;
  private stagesStarted = 0;

  constructor(
    readonly machine: Machine,
    readonly action: Action,
  ) {
    const { budget, tuning } = machine;
    this.resources = new Resources(budget);
    const { batchRows, hashMask } = tuning;
    this.settings = {
      timeZone: action.settings.timeZone,
      batchRows,
      hashMask,
      budget,
      folder: this.resources.folder,
      stop: sharedFlag(),
    };
    if (action.signal?.aborted) this.cancel();
    action.signal?.addEventListener('abort', this.cancel);
  }

  /** Asks every task to stop. The first reason given is the query's error. */
  fail(error: unknown): void {
    this.failure ??= { error };
    Atomics.store(this.settings.stop, 0, 1);
    this.wake?.();
    if (this.running.size > 0) this.killTimer ??= setTimeout(() => this.kill?.abort(), GRACE_MS);
  }

  check(): void {
    if (this.failure) throw this.failure.error;
  }

  /** Gives the results in task order. After a failure, it throws only once every task has stopped. */
  async run(stage: Stage, sink: Sink): Promise<TaskResult[]> {
    const { shares } = stage;
    const bytes = shares.reduce((sum, share) => sum + share.bytes, 0);
    const onWorkers = this.needsWorkers(stage.plan, bytes);
    if (onWorkers) setMaxListeners(0, (this.kill ??= new AbortController()).signal);
    this.machine.makeRoom(bytes);
    const report = this.startStage(shares.length);
    const results: TaskResult[] = [];
    let next = 0;
    const lane = async (): Promise<void> => {
      while (next < shares.length && !this.failure) {
        const index = next++;
        const holder = this.resources.holder();
        const task = {
          plan: stage.plan,
          broadcasts: stage.broadcasts,
          feed: shares[index].feed,
          sink,
          index,
          holder,
          settings: this.settings,
        };
        try {
          const result = await (onWorkers
            ? this.machine.workers.run(task, this.kill!.signal)
            : runTask(task, { closureOf }));
          results[index] = onWorkers && result.batches ? { ...result, batches: takeOut(result.batches) } : result;
          report();
        } catch (error) {
          this.fail(error);
        }
        this.resources.releaseHolder(holder);
      }
    };
    // One task more than there are workers, so that none of them waits while this thread takes in a result.
    const lanes = Promise.all(Array.from({ length: onWorkers ? this.machine.workers.count + 1 : 1 }, lane));
    this.running.add(lanes);
    await lanes;
    this.running.delete(lanes);
    this.check();
    for (const result of results) this.record(result);
    return results;
  }

  /** Runs a stage on the calling thread, a batch at a time, as its consumer asks. */
  async *stream(stage: Stage): AsyncGenerator<Batch, void> {
    const report = this.startStage(stage.shares.length);
    for (const [index, { feed }] of stage.shares.entries()) {
      const holder = this.resources.holder();
      const task = new RunningTask(this.settings, index, holder, { closureOf });
      try {
        for await (const batch of new Executor(stage.broadcasts, task).run(stage.plan, feed)) {
          yield copyBatch(batch);
          this.check();
        }
      } catch (error) {
        this.fail(error);
      }
      this.check();
      this.record({ metrics: ownTimes(stage.plan, task.metrics), observed: task.observed });
      this.resources.releaseHolder(holder);
      report();
    }
  }

  /** For small work on the calling thread. Its memory lasts as long as the query's. */
  localTask(): RunningTask {
    return new RunningTask(this.settings, 0, this.resources.holder());
  }

  /** Waits for another query's work, or throws as soon as this one is stopped. */
  async waitFor(work: Promise<unknown>): Promise<void> {
    this.check();
    await new Promise((resolve) => void work.then((this.wake = resolve)));
    this.check();
  }

  /** Resolves once no task is running. */
  async idle(): Promise<void> {
    await Promise.all(this.running);
  }

  end(): void {
    clearTimeout(this.killTimer);
    this.action.signal?.removeEventListener('abort', this.cancel);
    this.resources.release();
  }

  private readonly cancel = (): void =>
    this.fail(new PlanframeError('CANCELLED', 'The query was cancelled.', { cause: this.action.signal?.reason }));

  /** A closure cannot leave the calling thread, so neither does its stage. */
  private needsWorkers(plan: PhysicalPlan, bytes: number): boolean {
    const targets = allNodes(plan).flatMap((node) =>
      node.kind === 'evalUdf' ? node.calls.map(({ expr }) => expr.target.kind) : [],
    );
    if (this.machine.workers.count === 0 || targets.includes('closure')) return false;
    return targets.length > 0 || bytes >= this.machine.tuning.inlineBytes;
  }

  /** Gives the function to call as each task ends. */
  private startStage(totalTasks: number): () => void {
    this.check();
    const stage = ++this.stagesStarted;
    let completedTasks = 0;
    this.action.onProgress?.({ stage, completedTasks, totalTasks });
    return () => this.action.onProgress?.({ stage, completedTasks: ++completedTasks, totalTasks });
  }

  private record({ metrics, observed }: Pick<TaskResult, 'metrics' | 'observed'>): void {
    for (const [id, states] of observed) {
      if (!this.observed.get(id)?.push(states)) this.observed.set(id, [states]);
    }
    for (const [id, { rows, ms, spilledBytes }] of metrics) {
      const sum = this.metrics.get(id) ?? { rows: 0, ms: 0 };
      this.metrics.set(id, sum);
      sum.rows += rows;
      sum.ms += ms;
      if (spilledBytes) sum.spilledBytes = (sum.spilledBytes ?? 0) + spilledBytes;
    }
  }
}
