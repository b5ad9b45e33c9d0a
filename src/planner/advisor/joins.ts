import { formatExpr } from '../explain/expression-text.js';
import { formatBytes } from '../explain/units.js';
import { referencedIds, type Expr } from '../expression.js';
import type { Join, LogicalPlan } from '../logical.js';
import type { JoinExec, PhysicalPlan } from '../physical.js';
import { isCall } from '../rules/support/conditions.js';
import { readsAny } from '../rules/support/expressions.js';
import { logicalNodes } from '../rules/support/plans.js';
import { estimate } from '../statistics.js';
import { sourceText } from '../strategy/fingerprint.js';
import { broadcastableSides, isHinted, type Side } from '../strategy/join-selection.js';
import { children } from '../tree.js';
import type { Advice } from './advice.js';
import { asArguments, belowRowWork, sourcesOf, type Query } from './query.js';

/** The default broadcast threshold: what counts as small where the session's own is lower, or off. */
const SMALL_BYTES = 10 * 1024 * 1024;

function isShuffled({ strategy }: JoinExec): boolean {
  return strategy === 'shuffledHash' || strategy === 'sortMerge';
}

function hasForbiddenHint(plan: LogicalPlan): plan is Join {
  if (plan.kind !== 'join' || !(isHinted(plan.left) || isHinted(plan.right))) return false;
  return !broadcastableSides(plan.type).some((side) => isHinted(plan[side]));
}

/** The planned join that came from `join`: one that reads a column which its condition reads. */
function plannedAs(query: Query, join: Join): JoinExec | undefined {
  const ids = referencedIds(join.condition ? [join.condition] : []);
  return query
    .nodesOf('join')
    .find(
      ({ type, leftKeys, rightKeys, condition }) =>
        type === join.type &&
        (ids.size === 0 || readsAny([...leftKeys, ...rightKeys, ...(condition ? [condition] : [])], ids)),
    );
}

function ignoredHint(query: Query, join: Join): Advice[] {
  const planned = plannedAs(query, join);
  if (!planned) return [];
  const side = isHinted(join.left) ? 'left' : 'right';
  return [
    query.finding(planned, {
      code: 'missed-broadcast',
      message: `The broadcast hint is ignored: a ${join.type} join cannot broadcast its ${side} side.`,
      fix: "large.join(broadcast(small), keys, 'left') // or 'inner', 'semi' or 'anti'",
      evidence: { estimatedBytes: estimate(planned[side]).bytes },
    }),
  ];
}

function smallSide(query: Query, join: JoinExec): Advice[] {
  const measured = (side: Side): number | undefined => query.measured(belowRowWork(join[side]))?.bytes;
  const bytes = (side: Side): number => measured(side) ?? query.bytes(join[side]);
  const isExchanged = (side: Side): boolean => {
    const below = belowRowWork(join[side]);
    return below.kind === 'exchange' && !below.requested;
  };
  const [side] = broadcastableSides(join.type).toSorted((a, b) => bytes(a) - bytes(b));
  const { broadcastThreshold } = query.settings;
  if (!side || bytes(side) > Math.max(SMALL_BYTES, broadcastThreshold)) return [];
  // With broadcasts on, a join stays shuffled for good reason where the other side is already in place.
  if (broadcastThreshold >= 0 && !isExchanged(side === 'left' ? 'right' : 'left')) return [];
  const keys = `[${asArguments(join.leftKeys)}], '${join.type}'`;
  return [
    query.finding(join, {
      code: 'missed-broadcast',
      message: `This is a shuffle join, though its ${side} side is only ${formatBytes(bytes(side))}.`,
      fix: side === 'right' ? `left.join(broadcast(right), ${keys})` : `broadcast(left).join(right, ${keys})`,
      evidence: { [measured(side) === undefined ? 'estimatedBytes' : 'bytes']: bytes(side) },
    }),
  ];
}

export function missedBroadcast(query: Query): Advice[] {
  return [
    ...logicalNodes(query.logical)
      .filter(hasForbiddenHint)
      .flatMap((join) => ignoredHint(query, join)),
    ...query
      .nodesOf('join')
      .filter(isShuffled)
      .flatMap((join) => smallSide(query, join)),
  ];
}

/** Where a key comes from: a column that no Project below makes, and whether a constant was added on the way. */
interface Origin {
  readonly name: string;
  readonly isShifted: boolean;
}

const SHIFTS = new Set(['plus', 'minus', 'dateAdd']);

function originOf(expr: Expr, plan: PhysicalPlan): Origin | undefined {
  if (expr.kind === 'call') {
    if (isCall(expr, 'cast')) return originOf(expr.args[0], plan);
    const varying = expr.args.filter((arg) => referencedIds([arg]).size > 0);
    const origin = SHIFTS.has(expr.name) && varying.length === 1 ? originOf(varying[0], plan) : undefined;
    return origin && { ...origin, isShifted: true };
  }
  if (expr.kind !== 'column') return undefined;
  if (plan.kind === 'project' || plan.kind === 'aggregate') {
    const item = (plan.kind === 'project' ? plan.items : plan.keys).find(({ column }) => column.id === expr.id);
    const below = item && originOf(item.expr, plan.child);
    if (below) return below;
  } else {
    const input = children(plan).find(({ output }) => output.some(({ id }) => id === expr.id));
    if (input) return originOf(expr, input);
  }
  return { name: expr.name, isShifted: false };
}

function isSelfJoin({ left, right }: JoinExec): boolean {
  const ours = new Set(sourcesOf(left).map(sourceText));
  return sourcesOf(right).some((source) => ours.has(sourceText(source)));
}

export function selfJoinForLag(query: Query): Advice[] {
  return query.nodesOf('join').flatMap((join) => {
    const shifted = join.leftKeys.findIndex((key, at) => {
      const [left, right] = [originOf(key, join.left), originOf(join.rightKeys[at], join.right)];
      return left && right && left.name === right.name && left.isShifted !== right.isShifted;
    });
    if (shifted < 0 || !isSelfJoin(join)) return [];
    const order = originOf(join.leftKeys[shifted], join.left)?.name ?? formatExpr(join.leftKeys[shifted]);
    const others = join.leftKeys.filter((_, at) => at !== shifted);
    return query.finding(join, {
      code: 'self-join-for-lag',
      message: `This joins a table to itself on a shifted ${order}. It reads the table twice, and finds no neighbour across a gap in ${order}.`,
      fix: `lag(column).over(Window.partitionBy(${asArguments(others)}).orderBy('${order}'))`,
      evidence: query.rowEvidence(join),
    });
  });
}

/** Whether it gives one row at most, as a global aggregate does. Attaching that to every row is no product. */
function isOneRow(plan: PhysicalPlan): boolean {
  if (plan.kind === 'aggregate' && plan.keys.length === 0) return true;
  if (plan.kind === 'take' && plan.count <= 1) return true;
  if (plan.kind === 'scan') return plan.source.kind === 'memory' && plan.source.rows <= 1;
  return 'child' in plan && plan.kind !== 'explode' && isOneRow(plan.child);
}

export function cartesian(query: Query): Advice[] {
  return query.nodesOf('join').flatMap((join) => {
    if (join.strategy !== 'nestedLoop' || isOneRow(join.left) || isOneRow(join.right)) return [];
    return query.finding(join, {
      code: 'cartesian',
      message: 'This join has no equality between its sides, so it visits every pair of their rows.',
      fix: "left.join(right, left.col('key').eq(right.col('key')).and(…))",
      evidence: { estimatedPairs: query.rows(join.left) * query.rows(join.right) },
    });
  });
}
