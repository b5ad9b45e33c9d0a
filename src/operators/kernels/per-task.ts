import type { TaskContext } from '../task-context.js';

const kept = new WeakMap<TaskContext, Map<object, unknown>>();

/** What `make` gave for `key` earlier in this task. An operator starts many times in a task, and this outlasts it. */
export function perTask<T>(context: TaskContext, key: object, make: () => T): T {
  let values = kept.get(context);
  if (!values) kept.set(context, (values = new Map()));
  if (!values.has(key)) values.set(key, make());
  return values.get(key) as T;
}
