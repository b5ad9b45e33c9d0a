import { nextId, type UdfTarget } from '../planner/expression.js';
import { WeakHandles } from './weak-handles.js';

type Closure = (...args: unknown[]) => unknown;

// Every plan that calls a closure holds its target, so the closure lives exactly as long as those plans do.
const targets = new WeakHandles<UdfTarget>();
const closures = new WeakMap<UdfTarget, Closure>();

export function registerClosure(closure: Closure): UdfTarget {
  const target = { kind: 'closure', id: nextId() } as const;
  targets.set(target.id, target);
  closures.set(target, closure);
  return target;
}

export function closureOf(id: number): Closure {
  const target = targets.get(id);
  const closure = target && closures.get(target);
  if (!closure) throw new RangeError(`No UDF has the id ${id}`);
  return closure;
}
