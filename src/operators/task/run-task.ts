import type { NodeMetrics } from '../../planner/history.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import { children } from '../../planner/tree.js';
import { Executor } from './execute.js';
import { RunningTask, type CallingThread } from './running-task.js';
import { drain } from './sinks.js';
import type { Task, TaskResult } from './task.js';

/** Takes each node's children out of its time. */
export function ownTimes(plan: PhysicalPlan, metrics: Map<number, NodeMetrics>): Map<number, NodeMetrics> {
  const pending = [plan];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const own = metrics.get(node.id);
    for (const child of children(node)) {
      if (own) own.ms = Math.max(0, own.ms - (metrics.get(child.id)?.ms ?? 0));
      pending.push(child);
    }
  }
  return metrics;
}

/** The caller releases the task's holder, so that it is released even where a worker dies. */
export async function runTask(task: Task, callingThread?: CallingThread): Promise<TaskResult> {
  const { plan, feed, sink } = task;
  const running = new RunningTask(task.settings, task.index, task.holder, callingThread);
  const began = performance.now();
  const output = await drain(sink, plan.output, new Executor(task.broadcasts, running).run(plan, feed), running);
  const sinkMs = performance.now() - began - running.metricsOf(plan.id).ms;
  return { ...output, sinkMs, metrics: ownTimes(plan, running.metrics), observed: running.observed };
}
