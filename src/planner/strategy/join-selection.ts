/*
 * Picks each join's algorithm and the side that it builds.
 * A broadcast is unsafe for a side whose unmatched rows are kept: every task would keep them.
 */
import { nextId } from '../expression.js';
import type { Join, JoinType, LogicalPlan } from '../logical.js';
import type { JoinExec, PhysicalPlan } from '../physical.js';
import type { RuleContext } from '../rules/rule.js';
import { estimate } from '../statistics.js';
import { formatBytes } from '../explain/units.js';
import { extractJoinKeys, type JoinKeys } from './join-keys.js';
import { above } from './nodes.js';
import { STRATEGY_RULES } from './rule-names.js';

export type Side = 'left' | 'right';

const BROADCASTABLE: Readonly<Record<JoinType, readonly Side[]>> = {
  inner: ['left', 'right'],
  cross: ['left', 'right'],
  left: ['right'],
  semi: ['right'],
  anti: ['right'],
  right: ['left'],
  full: [],
};

export function broadcastableSides(type: JoinType): readonly Side[] {
  return BROADCASTABLE[type];
}

/** As in Spark, a hint reaches the nearest join above it through any nodes that have one input. */
export function isHinted(side: LogicalPlan): boolean {
  let node = side;
  while (node.kind !== 'broadcastHint' && 'child' in node) node = node.child;
  return node.kind === 'broadcastHint';
}

interface JoinPlanning {
  readonly context: RuleContext;
  /** The side without the columns that neither the join nor anything above it reads. */
  slim(side: PhysicalPlan): PhysicalPlan;
}

function keysOf({ condition, left, right }: Join, context: RuleContext): JoinKeys {
  const keys = extractJoinKeys(condition, left.output, right.output);
  if (keys.leftKeys.length > 0 && context.fire(STRATEGY_RULES.extractJoinKeys)) return keys;
  return { leftKeys: [], rightKeys: [], condition };
}

export function chooseJoin(join: Join, left: PhysicalPlan, right: PhysicalPlan, planning: JoinPlanning): JoinExec {
  const { context } = planning;
  const { broadcastThreshold, preferSortMergeJoin } = context.settings;
  const keys = keysOf(join, context);
  const slim = { left: planning.slim(left), right: planning.slim(right) };
  const bytes = (side: Side): number => estimate(slim[side]).bytes;
  const smallest = (sides: readonly Side[]): Side | undefined =>
    sides.length < 2 ? sides.at(0) : bytes('left') < bytes('right') ? 'left' : 'right';
  const common = { kind: 'join', id: nextId(), output: join.output, type: join.type, ...keys } as const;
  const broadcasting = (build: Side, reason: string): JoinExec => ({
    ...common,
    strategy: keys.leftKeys.length > 0 ? 'broadcastHash' : 'nestedLoop',
    build,
    // The other side streams through, so its spare columns cost nothing.
    left,
    right,
    [build]: { kind: 'broadcast', ...above(slim[build]), keys: keys[`${build}Keys`], reason },
  });

  const allowed = broadcastableSides(join.type);
  const hinted = smallest(allowed.filter((side) => isHinted(join[side])));
  const small = smallest(allowed);
  if (keys.leftKeys.length === 0) {
    const build = hinted ?? small;
    if (build) return broadcasting(build, 'a join without keys');
    return { ...common, ...slim, strategy: 'nestedLoop', build: smallest(['left', 'right']) ?? 'right' };
  }
  if (hinted && context.fire(STRATEGY_RULES.broadcastJoins)) return broadcasting(hinted, 'broadcast hint');
  if (small && bytes(small) <= broadcastThreshold && context.fire(STRATEGY_RULES.broadcastJoins)) {
    return broadcasting(small, `estimated at ${formatBytes(bytes(small))}, within the broadcast threshold`);
  }
  const strategy = preferSortMergeJoin ? 'sortMerge' : 'shuffledHash';
  return { ...common, ...slim, strategy, build: smallest(['left', 'right']) ?? 'right' };
}
