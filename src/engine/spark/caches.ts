import type { PlanNode } from '../../planner/explain/plan-info.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { Action } from '../backend.js';
import type { Cache } from '../local/cache.js';
import type { CacheEntry } from '../local/cache-entry.js';
import type { Connection } from './connection.js';
import type { Job } from './job.js';
import { TIDY_MS } from './operation.js';
import { cacheFill, parseExplain } from './plans.js';
import { Translator } from './relations.js';

interface Persisted {
  /** Whose settings it was cached under. */
  readonly action: Action;
  readonly done: Promise<unknown>;
  filled: boolean;
}

/** Tells the server of a cached plan before the first query that contains it. Spark then finds it by its shape. */
export class Caches {
  private readonly persisted = new Map<LogicalPlan, Persisted>();
  private releasing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly wanted: Cache,
    private readonly connection: Connection,
  ) {}

  /** Gives the cached plans that a query of `plan` would fill, innermost first. */
  async prepare(plan: LogicalPlan, job: Job): Promise<LogicalPlan[]> {
    await job.wait(this.releasing);
    const unfilled = this.unfilledIn(plan);
    for (const cached of unfilled) await job.wait(this.persist(cached, job.action));
    return unfilled;
  }

  /** Of `plans`, those that no earlier query has been credited with filling. */
  markFilled(plans: readonly LogicalPlan[]): LogicalPlan[] {
    const fresh = plans.filter((plan) => this.persisted.get(plan)?.filled === false);
    for (const plan of fresh) this.persisted.get(plan)!.filled = true;
    return fresh;
  }

  /** Spark's plans for filling these caches: as they ran, once they have. */
  async fillPlans(plans: readonly LogicalPlan[], job: Job): Promise<PlanNode[]> {
    const texts = await Promise.all(plans.map((plan) => job.explain(new Translator().relation(plan), 'formatted')));
    return texts.flatMap((text) => cacheFill(parseExplain(text)) ?? []);
  }

  remove(plan: LogicalPlan): void {
    const entry = this.persisted.get(plan);
    if (!entry) return;
    this.persisted.delete(plan);
    const unpersist = async (): Promise<unknown> => {
      await entry.done;
      const request = { unpersist: { relation: new Translator().relation(plan) } };
      const signal = AbortSignal.timeout(10 * TIDY_MS);
      return this.connection.run({ ...entry.action, signal }, (job) => job.analyze(request));
    };
    // `unpersist()` has returned by then. The server evicts what it was not told of when it needs the memory.
    this.releasing = Promise.allSettled([this.releasing, unpersist()]).then(() => undefined);
  }

  /** The server's cache outlives a session. */
  async clear(): Promise<void> {
    for (const plan of this.persisted.keys()) this.remove(plan);
    await this.releasing;
  }

  private unfilledIn(plan: LogicalPlan, own?: CacheEntry, found = new Set<LogicalPlan>()): LogicalPlan[] {
    for (const entry of this.wanted.entriesIn(plan, own)) {
      if (found.has(entry.plan) || this.persisted.get(entry.plan)?.filled) continue;
      this.unfilledIn(entry.plan, entry, found);
      found.add(entry.plan);
    }
    return [...found];
  }

  /** Other actions may be waiting for it, so it is not cancelled with this one. */
  private persist(plan: LogicalPlan, { settings, chosen }: Action): Promise<unknown> {
    const known = this.persisted.get(plan);
    if (known) return known.done;
    const action = { settings, chosen };
    const request = { persist: { relation: new Translator().relation(plan) } };
    const done = this.connection.run(action, (job) => job.analyze(request));
    this.persisted.set(plan, { action, done, filled: false });
    done.catch(() => this.persisted.get(plan)?.done === done && this.persisted.delete(plan));
    return done;
  }
}
