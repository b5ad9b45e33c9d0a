import { planInfo } from '../../planner/explain/explain.js';
import type { PlanInfo } from '../../planner/explain/plan-info.js';
import type { ActionName, ActionRecord, Execution } from '../../planner/history.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { MemorySource } from '../../planner/source.js';
import { children } from '../../planner/tree.js';

export type TableAction = 'merge' | 'update' | 'delete' | 'optimize';

/** One action that has finished, as plain data. */
export interface ActionInfo {
  /** Counts the session's actions from 1, so it still tells which are new once old ones have been dropped. */
  readonly id: number;
  readonly name: ActionName | TableAction;
  readonly ms: number;
  /** Rows returned, counted, written or changed. */
  readonly rows: number;
  /** Each of its queries as it ran, with its nodes' metrics. */
  readonly plans: readonly PlanInfo[];
  /** The exchanges that ran, over all of its queries. */
  readonly exchanges: PlanInfo['exchanges'];
}

export interface FinishedAction extends Pick<ActionInfo, 'name' | 'ms' | 'rows'> {
  readonly executions: readonly Execution[];
  readonly remotePlans: readonly PlanInfo[];
  /** The plan whose rows it read. */
  readonly subject: LogicalPlan;
  /** For the advisor, which does not look at a table's own operations. */
  readonly record?: ActionRecord;
}

/** An action is described only when asked for, or when its plans are let go. */
type Entry = { readonly id: number; readonly action: FinishedAction; readonly tables: Set<MemorySource> } | ActionInfo;

const MOST_ACTIONS = 200;
/** A plan keeps the rows of `fromRows` and `fromArrow` alive. This is the most that older actions may keep. */
const MOST_KEPT_BYTES = 64 * 2 ** 20;

function memoryTables(root: LogicalPlan): Set<MemorySource> {
  const tables = new Set<MemorySource>();
  const plans = new Set([root]);
  for (const plan of plans) {
    if (plan.kind === 'scan' && plan.source.kind === 'memory') tables.add(plan.source);
    for (const child of children(plan)) plans.add(child);
  }
  return tables;
}

function infoOf(entry: Entry): ActionInfo {
  if (!('action' in entry)) return entry;
  const { name, ms, rows, executions, remotePlans } = entry.action;
  const plans = [...executions.map(({ plan, metrics }) => planInfo(plan, metrics)), ...remotePlans];
  const total = (kind: keyof PlanInfo['exchanges']): number =>
    plans.reduce((sum, plan) => sum + plan.exchanges[kind], 0);
  const exchanges = { shuffle: total('shuffle'), broadcast: total('broadcast'), reused: total('reused') };
  return { id: entry.id, name, ms, rows, plans, exchanges };
}

/** A session's latest actions, oldest first. */
export class History {
  private readonly entries: Entry[] = [];
  private readonly described = new WeakMap<Entry, ActionInfo>();
  private count = 0;

  add(action: FinishedAction): void {
    const tables = memoryTables(action.subject);
    this.entries.push({ id: ++this.count, action, tables });
    if (this.entries.length > MOST_ACTIONS) this.entries.shift();
    this.releaseOldTables(new Set(tables));
  }

  actions(): ActionInfo[] {
    return this.entries.map((entry) => {
      if (!this.described.has(entry)) this.described.set(entry, infoOf(entry));
      return this.described.get(entry)!;
    });
  }

  records(): ActionRecord[] {
    return this.entries.flatMap((entry) => ('action' in entry && entry.action.record) || []);
  }

  private releaseOldTables(kept: Set<MemorySource>): void {
    let keptBytes = 0;
    for (let index = this.entries.length - 2; index >= 0; index--) {
      const entry = this.entries[index];
      if (!('tables' in entry)) continue;
      let bytes = 0;
      for (const table of entry.tables) if (!kept.has(table)) bytes += table.bytes;
      if (keptBytes + bytes > MOST_KEPT_BYTES) {
        this.entries[index] = infoOf(entry);
        continue;
      }
      keptBytes += bytes;
      for (const table of entry.tables) kept.add(table);
    }
  }
}
