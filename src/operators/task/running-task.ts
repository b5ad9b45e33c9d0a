import { PlanframeError } from '../../planner/errors.js';
import type { NodeMetrics } from '../../planner/history.js';
import type { Value } from '../../planner/values.js';
import { SpillWriter, readSpilled, type SpilledVector } from '../exchange/spill.js';
import { Arena } from '../memory/arena.js';
import { usedBytes, type Budget, type Slab } from '../memory/pool.js';
import type { SpillFile, TaskContext } from '../task-context.js';
import { denseBatch } from '../vectors/vector.js';
import type { TaskSettings } from './task.js';

/** Operators spill above this share of the limit, which leaves room for the batches in flight. */
const OPERATOR_MEMORY_SHARE = 0.75;
/** An operator that holds less than this share of the limit would free too little by spilling. */
const LEAST_SPILL_SHARE = 1 / 32;

/** What a task has only on the calling thread. */
export interface CallingThread {
  closureOf(id: number): (...args: unknown[]) => unknown;
}

export class RunningTask implements TaskContext {
  readonly batchRows: number;
  readonly timeZone: string;
  readonly hashMask: number;
  readonly budget: Budget;
  /** While the task runs, each node's time includes that of its children. */
  readonly metrics = new Map<number, NodeMetrics>();
  readonly observed: [number, Value[]][] = [];
  private readonly spares: Slab[] = [];

  constructor(
    private readonly settings: TaskSettings,
    readonly taskIndex: number,
    private readonly holder: number,
    readonly callingThread?: CallingThread,
  ) {
    this.batchRows = settings.batchRows;
    this.timeZone = settings.timeZone;
    this.hashMask = settings.hashMask;
    this.budget = settings.budget;
  }

  arena(): Arena {
    return new Arena(this.holder, this.budget, this.spares);
  }

  mustSpill(heldBytes: number): boolean {
    const { limitBytes } = this.budget;
    return heldBytes > limitBytes * LEAST_SPILL_SHARE && usedBytes(this.budget) > limitBytes * OPERATOR_MEMORY_SHARE;
  }

  checkCancelled(): void {
    if (Atomics.load(this.settings.stop, 0) !== 0) throw new PlanframeError('CANCELLED', 'The query was cancelled.');
  }

  metricsOf(nodeId: number): NodeMetrics {
    let metrics = this.metrics.get(nodeId);
    if (!metrics) this.metrics.set(nodeId, (metrics = { rows: 0, ms: 0 }));
    return metrics;
  }

  spillFile(nodeId: number): SpillFile {
    const writer = new SpillWriter(this.settings.folder);
    const metrics = this.metricsOf(nodeId);
    const written: { rows: number; columns: SpilledVector[] }[] = [];
    const newArena = (): Arena => this.arena();
    return {
      write({ length, columns }) {
        const before = writer.bytes;
        written.push({ rows: length, columns: writer.write(columns, newArena()) });
        metrics.spilledBytes = (metrics.spilledBytes ?? 0) + writer.bytes - before;
      },
      *read() {
        const memory = newArena();
        try {
          for (const { rows, columns } of written) {
            yield denseBatch(rows, readSpilled(columns, 0, rows, memory));
            memory.reset();
          }
        } finally {
          memory.reset();
        }
      },
      remove: () => writer.remove(),
    };
  }
}
