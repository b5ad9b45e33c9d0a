import type { ActionOptions, PlanInfo, Session } from '../../index.js';
import type { Settings } from './options.js';
import type { StageDetail } from './results.js';

/** The options for the actions of one step. */
export function actionFor(step: string, { signal, onProgress }: Settings): ActionOptions {
  return {
    signal,
    onProgress: onProgress && (({ completedTasks, totalTasks }) => onProgress({ step, completedTasks, totalTasks })),
  };
}

/** Times stages, and credits each with the queries that the session ran meanwhile. */
export class StageLog {
  readonly stages: StageDetail[] = [];
  private lastAction = 0;

  constructor(
    private readonly session: Session,
    private readonly settings: Settings,
  ) {}

  /** `work` may add to `planned` a plan that it does not run. */
  async run<T>(name: string, work: (action: ActionOptions, planned: PlanInfo[]) => Promise<T>): Promise<T> {
    const planned: PlanInfo[] = [];
    const started = performance.now();
    const result = await work(actionFor(name, this.settings), planned);
    const ms = Math.round((performance.now() - started) * 10) / 10;
    const actions = this.session.history().filter(({ id }) => id > this.lastAction);
    this.lastAction = actions.at(-1)?.id ?? this.lastAction;
    this.stages.push({
      name,
      ms,
      shuffles: actions.reduce((total, { exchanges }) => total + exchanges.shuffle, 0),
      broadcasts: actions.reduce((total, { exchanges }) => total + exchanges.broadcast, 0),
      plans: [...planned, ...actions.flatMap(({ plans }) => plans)],
    });
    return result;
  }
}
