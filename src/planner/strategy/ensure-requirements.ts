/*
 * The one rule that inserts Exchanges and Sorts: where an operator needs a distribution or an order that its child does
 * not give. It cannot be switched off. A join's sides must be hashed on matching keys, in the same order, into as many
 * partitions; it is not enough that each is clustered.
 */
import { formatExprs } from '../explain/expression-text.js';
import type { Expr, SortKey } from '../expression.js';
import type { ExchangeExec, JoinExec, PhysicalPlan, SortExec, WindowExec } from '../physical.js';
import { removeRepartitions } from '../rules/remove-repartitions.js';
import type { RuleContext } from '../rules/rule.js';
import {
  definitionsOf,
  distinctExprs,
  exprsOf,
  includesExpr,
  startsWithOrder,
  substitution,
} from '../rules/support/expressions.js';
import { isCheap } from '../rules/support/traits.js';
import { estimate } from '../statistics.js';
import { mapPhysicalChildren } from '../tree.js';
import { planAggregate, type Clustering } from './aggregation.js';
import {
  distributionOf,
  isBroadcastJoin,
  isClustered,
  isRanged,
  orderOf,
  streamsFromScan,
  type Distribution,
} from './distribution.js';
import type { Side } from './join-selection.js';
import { above, ascending, exchangeExec } from './nodes.js';
import { STRATEGY_RULES } from './rule-names.js';

/** How a join's side is hashed: on the keys at these positions. */
interface Hashing {
  readonly positions: readonly number[];
  readonly partitions: number;
}

function sorted(plan: PhysicalPlan, keys: readonly SortKey[]): PhysicalPlan {
  return startsWithOrder(orderOf(plan), keys) ? plan : { kind: 'sort', ...above(plan), keys, global: false };
}

function hashingOf(distribution: Distribution, keys: readonly Expr[]): Hashing | undefined {
  if (distribution.kind !== 'hash') return undefined;
  const positions = distribution.keys.map((forms) => keys.findIndex((key) => includesExpr(forms, key)));
  return positions.includes(-1) ? undefined : { positions, partitions: distribution.partitions };
}

function isHashed(distribution: Distribution, keys: readonly Expr[], { positions, partitions }: Hashing): boolean {
  return (
    distribution.kind === 'hash' &&
    distribution.partitions === partitions &&
    distribution.keys.length === positions.length &&
    positions.every((position, at) => includesExpr(distribution.keys[at], keys[position]))
  );
}

/** The `repartition` that `plan` ends with, but for cheap columns, and `plan` without it. */
function lastRepartition(plan: PhysicalPlan): { repartition: ExchangeExec; without: PhysicalPlan } | undefined {
  if (plan.kind === 'exchange') return plan.requested && { repartition: plan, without: plan.child };
  if (plan.kind !== 'project' || !exprsOf(plan.items).every(isCheap)) return undefined;
  const found = lastRepartition(plan.child);
  return found && { ...found, without: { ...plan, child: found.without } };
}

class Requirements implements Clustering {
  private readonly context: RuleContext;

  constructor(context: RuleContext) {
    this.context = context;
  }

  /** What a child offers. Without `CarryDistributions`, that is only what an Exchange has just given it. */
  private offeredBy(plan: PhysicalPlan): Distribution {
    const carries = plan.kind === 'exchange' || this.context.isOn(STRATEGY_RULES.carryDistributions);
    return carries ? distributionOf(plan) : { kind: 'unknown' };
  }

  /** Records that `plan` needs no Exchange. */
  private spared(plan: PhysicalPlan): PhysicalPlan {
    if (plan.kind !== 'exchange') this.context.fire(STRATEGY_RULES.carryDistributions);
    return plan;
  }

  holds(plan: PhysicalPlan, keys: readonly Expr[]): boolean {
    const holds = isClustered(this.offeredBy(plan), keys);
    if (holds) this.spared(plan);
    return holds;
  }

  ensure(plan: PhysicalPlan, keys: readonly Expr[], purpose: string): PhysicalPlan {
    if (this.holds(plan, keys)) return plan;
    if (keys.length === 0) return exchangeExec(plan, { kind: 'single', partitions: 1 }, `${purpose} over all rows`);
    const partitions = this.context.settings.shufflePartitions;
    return exchangeExec(plan, { kind: 'hash', keys, partitions }, `${purpose} by ${formatExprs(keys)}`);
  }

  /** `later` are the partition keys of a later window, which one Exchange can serve too if they are among this one's. */
  private window(plan: WindowExec, later: readonly Expr[] | undefined): PhysicalPlan {
    const keys = distinctExprs(plan.partitionBy);
    const isCoarser = later && later.length < keys.length && later.every((key) => includesExpr(keys, key));
    const shuffleKeys = isCoarser && this.context.isOn(STRATEGY_RULES.shareWindowShuffles) ? later : keys;
    let child = this.apply(plan.child, shuffleKeys);
    if (!this.holds(child, keys)) {
      if (shuffleKeys !== keys) this.context.fire(STRATEGY_RULES.shareWindowShuffles);
      child = this.ensure(child, shuffleKeys, 'window');
    }
    const leading = orderOf(child).slice(0, keys.length);
    const isGrouped = keys.every((key) => includesExpr(exprsOf(leading), key));
    const order = [...(isGrouped ? leading : keys.map(ascending)), ...plan.orderBy];
    return { ...plan, child: sorted(child, order) };
  }

  private globalSort(plan: SortExec): PhysicalPlan {
    const { keys } = plan;
    const child = this.apply(plan.child);
    if (isRanged(this.offeredBy(child), keys)) return { ...plan, child: this.spared(child) };
    const partitions = this.context.settings.shufflePartitions;
    const reason = `sort by ${formatExprs(exprsOf(keys))}`;
    return { ...plan, child: exchangeExec(child, { kind: 'range', keys, partitions }, reason) };
  }

  private coPartitioned(join: JoinExec): JoinExec {
    const offered = { left: this.offeredBy(join.left), right: this.offeredBy(join.right) };
    if (offered.left.kind === 'single' && offered.right.kind === 'single') {
      return { ...join, left: this.spared(join.left), right: this.spared(join.right) };
    }
    const largerFirst: Side[] =
      estimate(join.left).bytes >= estimate(join.right).bytes ? ['left', 'right'] : ['right', 'left'];
    const usable = largerFirst
      .flatMap((side) => hashingOf(offered[side], join[`${side}Keys`]) ?? [])
      .find(
        ({ positions }) =>
          new Set(positions).size === join.leftKeys.length || this.context.fire(STRATEGY_RULES.joinOnFewerKeys),
      );
    const hashing = usable ?? {
      positions: [...join.leftKeys.keys()],
      partitions: this.context.settings.shufflePartitions,
    };
    const hashed = (side: Side): PhysicalPlan => {
      if (isHashed(offered[side], join[`${side}Keys`], hashing)) return this.spared(join[side]);
      const keys = hashing.positions.map((position) => join[`${side}Keys`][position]);
      const shuffled = (input: PhysicalPlan): ExchangeExec =>
        exchangeExec(input, { kind: 'hash', keys, partitions: hashing.partitions }, `join on ${formatExprs(keys)}`);
      const redone = lastRepartition(join[side]);
      if (!redone || !this.context.fire(removeRepartitions.name)) return shuffled(join[side]);
      return { ...shuffled(redone.without), replaces: redone.repartition.partitioning.partitions };
    };
    return { ...join, left: hashed('left'), right: hashed('right') };
  }

  private join(plan: JoinExec): PhysicalPlan {
    const join = { ...plan, left: this.apply(plan.left), right: this.apply(plan.right) };
    if (isBroadcastJoin(join)) return join;
    if (join.strategy === 'nestedLoop') {
      const whole = (side: PhysicalPlan): PhysicalPlan =>
        distributionOf(side).kind === 'single' ? side : { kind: 'coalesce', ...above(side), partitions: 1 };
      return { ...join, left: whole(join.left), right: whole(join.right) };
    }
    const paired = this.coPartitioned(join);
    if (join.strategy !== 'sortMerge') return paired;
    return {
      ...paired,
      left: sorted(paired.left, join.leftKeys.map(ascending)),
      right: sorted(paired.right, join.rightKeys.map(ascending)),
    };
  }

  /** Drops a `repartition` of rows that are already hashed as it asks, unless adaptive execution could undo its count. */
  private repartition(plan: ExchangeExec): PhysicalPlan {
    const child = this.apply(plan.child);
    const { partitioning: wanted, requested } = plan;
    const isDone =
      wanted.kind === 'hash' &&
      (requested === 'keys' || !this.context.settings.adaptive) &&
      isHashed(this.offeredBy(child), wanted.keys, {
        positions: [...wanted.keys.keys()],
        partitions: wanted.partitions,
      }) &&
      !streamsFromScan(child);
    return isDone && this.context.fire(removeRepartitions.name) ? child : { ...plan, child };
  }

  apply(plan: PhysicalPlan, laterWindow?: readonly Expr[]): PhysicalPlan {
    switch (plan.kind) {
      case 'aggregate':
        return planAggregate(plan, this.apply(plan.child), this);
      case 'window':
        return this.window(plan, laterWindow);
      case 'sort':
        return this.globalSort(plan);
      case 'join':
        return this.join(plan);
      case 'exchange':
        return this.repartition(plan);
      case 'project':
      case 'filter':
      case 'evalUdf':
      case 'groupLimit': {
        const keys = plan.kind === 'project' ? laterWindow?.map(substitution(definitionsOf(plan.items))) : laterWindow;
        const child = this.apply(plan.child, keys);
        return child === plan.child ? plan : { ...plan, child };
      }
      default:
        return mapPhysicalChildren(plan, (child) => this.apply(child));
    }
  }
}

export function ensureRequirements(plan: PhysicalPlan, context: RuleContext): PhysicalPlan {
  return new Requirements(context).apply(plan);
}
