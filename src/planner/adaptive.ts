import type { JoinType } from './logical.js';
import type { BroadcastExec, JoinExec, PhysicalPlan } from './physical.js';
import type { Settings } from './settings.js';
import { formatBytes } from './explain/units.js';
import { broadcastableSides, type Side } from './strategy/join-selection.js';
import { above } from './strategy/nodes.js';

// Adaptive execution: choices made between stages, from measured sizes.

const MIB = 2 ** 20;
export const SKEW_FACTOR = 5;

/** Items `from` up to `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Groups adjacent items towards `target`. An item larger than that stands alone. */
export function groupAdjacent(
  sizes: readonly number[],
  target: number,
  { from, to }: Span = { from: 0, to: sizes.length },
): Span[] {
  const spans: Span[] = [];
  let [start, held] = [from, 0];
  for (let item = from; item < to; item++) {
    if (held > 0 && sizes[item] > 0 && held + sizes[item] / 2 > target) {
      spans.push({ from: start, to: item });
      [start, held] = [item, 0];
    }
    held += sizes[item];
  }
  return start < to ? [...spans, { from: start, to }] : spans;
}

/** The size that a task's input is brought towards. */
export function targetBytes(partitionBytes: readonly number[], workers: number): number {
  const total = partitionBytes.reduce((sum, bytes) => sum + bytes, 0);
  return Math.max(MIB, Math.min(64 * MIB, total / Math.max(1, workers)));
}

/** Into how many parts each partition of a join's side is split: 1 unless it is skewed. */
export function skewSplits(
  partitionBytes: readonly number[],
  type: JoinType,
  side: Side,
  settings: Settings,
  workers: number,
): number[] {
  // Each part meets the whole of the other side, so that side's unmatched rows must not be kept.
  const splittable = broadcastableSides(type).includes(side === 'left' ? 'right' : 'left');
  const median = partitionBytes.toSorted((a, b) => a - b)[(partitionBytes.length - 1) >> 1];
  const target = targetBytes(partitionBytes, workers);
  return partitionBytes.map((bytes) =>
    splittable && bytes > Math.max(SKEW_FACTOR * median, settings.skewThreshold)
      ? Math.max(2, Math.ceil(bytes / target))
      : 1,
  );
}

export function fitsBroadcast(join: JoinExec, side: Side, bytes: number, settings: Settings): boolean {
  return bytes <= settings.broadcastThreshold && broadcastableSides(join.type).includes(side);
}

/** A shuffle join as a broadcast join that builds `small`, which has been measured, and streams `other`. */
export function asBroadcastJoin(
  join: JoinExec,
  side: Side,
  small: PhysicalPlan,
  other: PhysicalPlan,
  bytes: number,
): JoinExec {
  const reason = `measured at ${formatBytes(bytes)}, within the broadcast threshold`;
  const broadcast: BroadcastExec = { kind: 'broadcast', ...above(small), keys: join[`${side}Keys`], reason };
  const [left, right] = side === 'left' ? [broadcast, other] : [other, broadcast];
  return { ...join, strategy: 'broadcastHash', build: side, left, right };
}
