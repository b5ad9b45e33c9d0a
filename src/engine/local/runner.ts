import type { LogicalPlan } from '../../planner/logical.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import { planQuery, type PlannedQuery } from '../../planner/plan-query.js';
import type { Settings } from '../../planner/settings.js';
import type { CacheSource } from '../../planner/source.js';
import { STRATEGY_RULES } from '../../planner/strategy/rule-names.js';
import type { Action } from '../backend.js';
import type { CacheEntry } from './cache-entry.js';
import { readingCaches, type Cache } from './cache.js';
import type { Machine } from './machine.js';
import { reportObservations } from './observations.js';
import { Query, type Stage } from './query.js';
import { BroadcastTooLarge, Scheduler } from './scheduler.js';

/** The plan as it would run now. It reads no data. */
export function planWithCaches(plan: LogicalPlan, settings: Settings, cache: Cache, own?: CacheEntry): PlannedQuery {
  const sources = cache.entriesIn(plan, own).map((entry) => {
    const fill = entry.blocks ? undefined : planWithCaches(entry.plan, settings, cache, entry).physical;
    return [entry.plan, entry.source(fill)] as const;
  });
  return planQuery(readingCaches(plan, new Map(sources)), settings);
}

function withoutBroadcasts(settings: Settings): Settings {
  return { ...settings, disabledRules: [...settings.disabledRules, STRATEGY_RULES.broadcastJoins] };
}

/** Takes one logical plan from its caches to its last stage. Call `end` whatever happens. */
export class Runner {
  readonly query: Query;
  private readonly retained: CacheEntry[] = [];
  private executed: PhysicalPlan | undefined;

  constructor(
    machine: Machine,
    private readonly cache: Cache,
    action: Action,
  ) {
    this.query = new Query(machine, action);
  }

  async lastStage(plan: LogicalPlan, tasksPerWorker: number): Promise<Stage> {
    const last = await this.prepare(plan, tasksPerWorker);
    this.executed = last.plan;
    return last.stage;
  }

  /** Tells the action what ran. */
  succeed(): void {
    const { query } = this;
    reportObservations(this.executed!, query);
    query.action.onExecuted?.({ plan: this.executed!, metrics: query.metrics });
  }

  end(): void {
    this.query.end();
    for (const entry of this.retained.splice(0)) this.cache.letGo(entry);
  }

  /** Caches are filled first, so that the rest is planned with their true sizes. */
  private async prepare(
    plan: LogicalPlan,
    tasksPerWorker: number,
    own?: CacheEntry,
  ): Promise<{ stage: Stage; plan: PhysicalPlan }> {
    const entries = this.cache.entriesIn(plan, own);
    for (const entry of entries) this.cache.retain(entry);
    this.retained.push(...entries);
    const sources = new Map<LogicalPlan, CacheSource>();
    for (const entry of entries) sources.set(entry.plan, entry.source(await this.fill(entry)));
    const reading = readingCaches(plan, sources);
    const attempt = (settings: Settings): ReturnType<Scheduler['lastStage']> =>
      new Scheduler(planQuery(reading, settings).physical, this.query, (id, columns) =>
        entries.find((entry) => entry.id === id)!.columns(columns),
      ).lastStage(tasksPerWorker);
    const { settings } = this.query.action;
    try {
      return await attempt(settings);
    } catch (error) {
      if (!(error instanceof BroadcastTooLarge)) throw error;
      this.query.resources.releaseMemory();
      return attempt(withoutBroadcasts(settings));
    }
  }

  /** Gives the plan that filled the cache, if this query ran it. */
  private async fill(entry: CacheEntry): Promise<PhysicalPlan | undefined> {
    while (entry.filling) await this.query.waitFor(entry.filling);
    if (entry.blocks) return undefined;
    const filling = this.prepare(entry.plan, 1, entry).then(async ({ stage, plan }) => {
      await entry.fill(stage, plan, this.query);
      this.query.resources.releaseMemory();
      return plan;
    });
    // Should this query fail, one that is waiting fills the cache itself.
    const done = (): void => void (entry.filling = undefined);
    entry.filling = filling.then(done, done);
    return filling;
  }
}
