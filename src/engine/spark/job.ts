import { PlanframeError } from '../../planner/errors.js';
import type { Action } from '../backend.js';
import { rowsFromBatch } from '../convert/rows.js';
import { tableOf } from './arrow.js';
import type { AnalyzeResponse, ExecuteResponse, Message, Relation, StageProgress } from './messages.js';
import { orAbort, type ServerSession } from './server-session.js';
import { setOperation, type SparkSettings } from './settings.js';

/** The requests of one action, which are cancelled together. */
export class Job {
  private readonly controller = new AbortController();
  /** The latest number of finished tasks in each stage, by Spark's id, in the order in which they began. */
  private readonly stages = new Map<string, number>();

  constructor(
    private readonly session: ServerSession,
    readonly action: Action,
  ) {
    if (action.signal?.aborted) this.cancel();
    action.signal?.addEventListener('abort', this.cancel, { once: true });
  }

  private readonly cancel = (): void => {
    this.fail(new PlanframeError('CANCELLED', 'The query was cancelled.', { cause: this.action.signal?.reason }));
  };

  fail(error: PlanframeError): void {
    this.controller.abort(error);
  }

  end(): void {
    this.action.signal?.removeEventListener('abort', this.cancel);
  }

  analyze(request: Message): Promise<AnalyzeResponse> {
    return this.session.call('AnalyzePlan', request, this.controller.signal);
  }

  async explain(root: Relation, mode: 'simple' | 'extended' | 'formatted'): Promise<string> {
    const explainMode = `EXPLAIN_MODE_${mode.toUpperCase()}`;
    return (await this.analyze({ explain: { plan: { root }, explainMode } })).explain!.explainString.trimEnd();
  }

  async *execute(plan: Message, writes: boolean): AsyncGenerator<ExecuteResponse> {
    for await (const response of this.session.execute(plan, writes, this.controller.signal)) {
      if (response.executionProgress) this.report(response.executionProgress.stages);
      yield response;
    }
  }

  /** A small result as plain objects. Spark runs a SQL or catalog command when it is asked for its rows. */
  async rows<Row>(root: Relation, writes = false): Promise<Row[]> {
    const rows: object[] = [];
    for await (const { arrowBatch } of this.execute({ root }, writes)) {
      if (!arrowBatch) continue;
      const { schema, batches } = tableOf(arrowBatch.data);
      for (const batch of batches) rows.push(...rowsFromBatch(schema, batch, {}));
    }
    return rows as Row[];
  }

  async setting(key: string): Promise<string | undefined> {
    return (await this.configure({ getOption: { keys: [key] } })).at(0)?.value;
  }

  async clearSetting(key: string): Promise<void> {
    await this.configure({ unset: { keys: [key] } });
  }

  /** Waits for work that other actions share, unless this one is cancelled first. */
  wait<T>(shared: Promise<T>): Promise<T> {
    return orAbort(shared, this.controller.signal);
  }

  /** Runs `work` alone among such work in its session, under `settings`. */
  exclusively<T>(settings: SparkSettings, work: () => Promise<T>): Promise<T> {
    const keys = Object.keys(settings);
    return this.session.inTurn(async () => {
      if (keys.length === 0) return work();
      try {
        await this.configure(setOperation(settings));
        return await work();
      } finally {
        await this.session.unset(keys);
      }
    }, this.controller.signal);
  }

  private async configure(operation: object): Promise<readonly { readonly value?: string }[]> {
    return (await this.session.call('Config', { operation }, this.controller.signal)).pairs;
  }

  private report(stages: readonly StageProgress[]): void {
    const inOrder = stages.toSorted((a, b) => Number(a.stageId ?? 0) - Number(b.stageId ?? 0));
    for (const { stageId = '0', numTasks = 0, numCompletedTasks = 0 } of inOrder) {
      const completedTasks = Number(numCompletedTasks);
      // Spark also lists stages that it will skip.
      if (completedTasks === (this.stages.get(stageId) ?? 0)) continue;
      this.stages.set(stageId, completedTasks);
      const stage = [...this.stages.keys()].indexOf(stageId) + 1;
      this.action.onProgress?.({ stage, completedTasks, totalTasks: Number(numTasks) });
    }
  }
}
