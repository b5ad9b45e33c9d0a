import { BLOCK_MEMORY_SHARE } from '../../operators/exchange/block-writer.js';
import { usedBytes, type Budget } from '../../operators/memory/pool.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { CacheSource } from '../../planner/source.js';
import { children, mapChildren, scanOf } from '../../planner/tree.js';
import { CacheEntry } from './cache-entry.js';

/** A session's cached plans, known by identity. */
export class Cache {
  /** The least recently used comes first. */
  private readonly entries = new Map<LogicalPlan, CacheEntry>();

  constructor(private readonly budget: Budget) {}

  add(plan: LogicalPlan): void {
    if (!this.entries.has(plan)) this.entries.set(plan, new CacheEntry(plan, this.budget));
  }

  /** Its rows go once no query is reading them. */
  remove(plan: LogicalPlan): void {
    const entry = this.entries.get(plan);
    this.entries.delete(plan);
    if (entry?.users === 0) entry.release();
  }

  clear(): void {
    for (const plan of this.entries.keys()) this.remove(plan);
  }

  /** The topmost cached parts of `plan`. `own` is the entry that `plan` fills, which it does not read. */
  entriesIn(plan: LogicalPlan, own?: CacheEntry): CacheEntry[] {
    const found: CacheEntry[] = [];
    const nodes = new Set(this.entries.size > 0 ? [plan] : []);
    for (const node of nodes) {
      const entry = this.entries.get(node);
      if (entry && node !== own?.plan) found.push(entry);
      else for (const child of children(node)) nodes.add(child);
    }
    return found;
  }

  retain(entry: CacheEntry): void {
    entry.users++;
    if (this.entries.delete(entry.plan)) this.entries.set(entry.plan, entry);
  }

  letGo(entry: CacheEntry): void {
    if (--entry.users === 0 && this.entries.get(entry.plan) !== entry) entry.release();
  }

  /** Cached rows give way first: those that no query is reading go to disk until `bytes` more would fit. */
  makeRoom(bytes: number): void {
    const { limitBytes } = this.budget;
    const room = limitBytes * BLOCK_MEMORY_SHARE;
    for (const entry of this.entries.values()) {
      if (usedBytes(this.budget) + Math.min(bytes, room / 2) <= room) return;
      if (entry.users === 0) entry.spill();
    }
  }
}

/** `plan` with a scan in place of each cached part. */
export function readingCaches(plan: LogicalPlan, sources: ReadonlyMap<LogicalPlan, CacheSource>): LogicalPlan {
  if (sources.size === 0) return plan;
  const replaced = new Map<LogicalPlan, LogicalPlan>();
  for (const [cached, source] of sources) replaced.set(cached, { ...scanOf(source), output: cached.output });
  // A loop, since a chain of thousands of steps would overflow the stack.
  const pending = [plan];
  for (let node = pending.at(-1); node; node = pending.at(-1)) {
    const waiting = replaced.has(node) ? [] : children(node).filter((child) => !replaced.has(child));
    if (waiting.length > 0) pending.push(...waiting);
    else replaced.set(pending.pop()!, replaced.get(node) ?? mapChildren(node, (child) => replaced.get(child)!));
  }
  return replaced.get(plan)!;
}
