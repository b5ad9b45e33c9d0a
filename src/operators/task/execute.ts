import { setImmediate } from 'node:timers/promises';
import type { JoinExec, PhysicalPlan } from '../../planner/physical.js';
import { children } from '../../planner/tree.js';
import { aggregate } from '../aggregate/aggregate.js';
import { rangeRows, readBlocks } from '../exchange/blocks.js';
import { broadcastJoin, partitionJoin } from '../join/join.js';
import { expand, explode, filter, project, sample } from '../row-operators.js';
import { scanSplits } from '../scan.js';
import { groupLimit } from '../sort/group-limit.js';
import { sort } from '../sort/sort.js';
import { take } from '../sort/take.js';
import type { Batches } from '../task-context.js';
import type { Batch } from '../vectors/vector.js';
import { window } from '../window/window.js';
import type { RunningTask } from './running-task.js';
import { evalUdf, observe } from './side-operators.js';
import type { Feed, Task } from './task.js';

/** The calling thread's timers and I/O get a turn this often. */
const TURN_MS = 20;

/** A side with this many times the rows of the other is lopsided. */
const LOPSIDED = 8;

/**
 * The planned build side, unless one key has filled its share of it: that cannot be cut into runs that fit in memory.
 * Only sides read straight from an Exchange or cache change places, since they have no order to keep.
 */
function sideToHold(plan: JoinExec, feeds: Extract<Feed, { kind: 'pair' }>, batchRows: number): JoinExec['build'] {
  const rowsOf = (side: JoinExec['build']): number | undefined => {
    const feed = feeds[side];
    return children(plan[side]).length === 0 && feed.kind === 'blocks' ? rangeRows(feed) / feed.shares : undefined;
  };
  const other = plan.build === 'left' ? 'right' : 'left';
  const [built, streamed] = [rowsOf(plan.build) ?? 0, rowsOf(other) ?? Infinity];
  return built > Math.max(batchRows, LOPSIDED * streamed) ? other : plan.build;
}

/** Joins a task's operators together. Between them it counts rows and time, drops empty batches, and stops if cancelled. */
export class Executor {
  private lastTurn = performance.now();

  constructor(
    private readonly broadcasts: Task['broadcasts'],
    private readonly task: RunningTask,
  ) {}

  async *run(plan: PhysicalPlan, feed: Feed): Batches {
    const { task } = this;
    if (feed.kind === 'sequence' && feed.at === plan.id) {
      for (const part of feed.feeds) yield* this.run(plan, part);
      return;
    }
    const metrics = task.metricsOf(plan.id);
    // Starting each operator in a job of its own keeps a very deep plan from overflowing the stack.
    await undefined;
    let began = performance.now();
    for await (const batch of this.operator(plan, feed)) {
      const now = performance.now();
      metrics.rows += batch.length;
      metrics.ms += now - began;
      if (task.callingThread && now - this.lastTurn > TURN_MS) {
        await setImmediate();
        this.lastTurn = performance.now();
      }
      task.checkCancelled();
      if (batch.length > 0) yield batch;
      began = performance.now();
    }
    metrics.ms += performance.now() - began;
  }

  private operator(plan: PhysicalPlan, feed: Feed): Batches | Iterable<Batch> {
    const { task } = this;
    if (plan.kind === 'scan' && feed.kind === 'splits') return scanSplits(plan, feed.splits, task);
    if (plan.kind === 'union' && feed.kind === 'branch') return this.run(plan.inputs[feed.index], feed.feed);
    if (plan.kind === 'join') return this.join(plan, feed);
    if (!('child' in plan)) {
      if (feed.kind !== 'blocks') throw new TypeError(`A ${plan.kind} cannot take a feed of ${feed.kind}`);
      return readBlocks(feed, task);
    }
    const input = this.run(plan.child, feed);
    switch (plan.kind) {
      case 'project':
        return project(plan, input, task);
      case 'filter':
        return filter(plan, input, task);
      case 'aggregate':
        return aggregate(plan, input, task);
      case 'sort':
        return sort(plan, input, task);
      case 'take':
        return take(plan, input, task);
      case 'window':
        return window(plan, input, task);
      case 'groupLimit':
        return groupLimit(plan, input, task);
      case 'explode':
        return explode(plan, input, task);
      case 'expand':
        return expand(plan, input, task);
      case 'sample':
        return sample(plan, input, task);
      case 'observe':
        return observe(plan, input, task);
      case 'evalUdf':
        return evalUdf(plan, input, task);
      case 'coalesce':
        return input;
      default:
        throw new TypeError(`A ${plan.kind} cannot run inside a task`);
    }
  }

  private join(plan: JoinExec, feed: Feed): Batches {
    const built = this.broadcasts.get(plan[plan.build].id);
    if (built)
      return broadcastJoin(plan, built, this.run(plan.build === 'left' ? plan.right : plan.left, feed), this.task);
    if (feed.kind !== 'pair') throw new TypeError(`A join cannot take a feed of ${feed.kind}`);
    return partitionJoin(
      { ...plan, build: sideToHold(plan, feed, this.task.batchRows) },
      { left: this.run(plan.left, feed.left), right: this.run(plan.right, feed.right) },
      this.task,
    );
  }
}
