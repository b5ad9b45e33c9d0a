import type { Relation } from '../../planner/analyzer/relation.js';
import { PlanframeError } from '../../planner/errors.js';
import type { PlanInfo } from '../../planner/explain/plan-info.js';
import type { ActionName, ActionRecord, Execution } from '../../planner/history.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { OptionRules } from '../../planner/options.js';
import type { Settings } from '../../planner/settings.js';
import type { Action, ActionOptions, Backend } from '../backend.js';
import { checkOptions } from './checks.js';
import { History, type FinishedAction } from './history.js';
import { Observation } from './observation.js';
import { settingsOf } from './session-options.js';

export const ACTION_RULES: OptionRules<ActionOptions> = {
  signal: {
    expected: 'an AbortSignal',
    accepts: (value) => typeof (value as AbortSignal | null)?.addEventListener === 'function',
  },
  onProgress: { expected: 'a function', accepts: (value) => typeof value === 'function' },
};

/** An action that has started. */
export interface Run {
  readonly action: Action;
  /** Its queries that have run so far. */
  readonly executions: readonly Execution[];
  /** Enters it in the history. */
  finish(rows: number, write?: ActionRecord['write']): void;
}

const TABLE_ACTIONS: readonly string[] = ['merge', 'update', 'delete', 'optimize'];

/** What a session's DataFrames, readers and tables share. */
export class Context {
  readonly settings: Settings;
  readonly history = new History();
  /** Temporary views, by their names in lower case. */
  readonly views: Map<string, Relation>;
  private closing?: Promise<void>;

  constructor(
    readonly backend: Backend,
    readonly chosen: Partial<Settings>,
    private readonly parent?: Context,
  ) {
    this.settings = settingsOf(chosen);
    this.views = parent?.views ?? new Map();
  }

  checkOpen(): void {
    if (this.closing)
      throw new PlanframeError('SESSION_CLOSED', 'The session is closed. Make a new one with createSession().');
    this.parent?.checkOpen();
  }

  /** Only the first session owns the back end. */
  close(): Promise<void> {
    return (this.closing ??= this.parent ? Promise.resolve() : this.backend.close());
  }

  /** For a call to the back end that the history leaves out. `owner` names the call, and `options` are checked. */
  action(owner: string, options: ActionOptions = {}): Action {
    this.checkOpen();
    const { signal, onProgress } = checkOptions(owner, options, ACTION_RULES);
    if (signal?.aborted) throw new PlanframeError('CANCELLED', `${owner} was cancelled.`, { cause: signal.reason });
    return { signal, onProgress, settings: this.settings, chosen: this.chosen, onObserved: Observation.report };
  }

  start(name: FinishedAction['name'], subject: LogicalPlan, { signal, onProgress }: ActionOptions): Run {
    const executions: Execution[] = [];
    const remotePlans: PlanInfo[] = [];
    const started = performance.now();
    return {
      executions,
      action: {
        ...this.action(name, { signal, onProgress }),
        onExecuted: (execution) => executions.push(execution),
        onRemotePlan: (plan) => remotePlans.push(plan),
      },
      finish: (rows, write) => {
        const facts = { subject, ms: performance.now() - started, rows, executions };
        const record = { ...facts, action: name as ActionName, settings: this.settings, write };
        this.history.add({ ...facts, name, remotePlans, record: TABLE_ACTIONS.includes(name) ? undefined : record });
      },
    };
  }
}
