import { bucketRows, type Block } from '../../operators/exchange/blocks.js';
import type { Split } from '../../operators/formats/format.js';
import type { BuildSide } from '../../operators/join/build-side.js';
import type { Feed } from '../../operators/task/task.js';
import { groupAdjacent, skewSplits, targetBytes, type Span } from '../../planner/adaptive.js';
import type { JoinExec, PhysicalPlan, ShuffleReadExec } from '../../planner/physical.js';
import type { Settings } from '../../planner/settings.js';
import { children } from '../../planner/tree.js';
import type { Machine } from './machine.js';
import type { Share, Stage } from './query.js';
import { onePartition, runBytes, sizesOf, total, type Stored } from './stored.js';

/** What the leaves of a stage's plan read, by their ids. */
export interface StageInputs {
  readonly splits: Map<number, readonly Split[]>;
  readonly stored: Map<number, Stored>;
  readonly broadcasts: Map<number, BuildSide>;
}

export type ShuffleRead = Pick<ShuffleReadExec, 'partitions' | 'coalesced' | 'skewedPartitions'>;

/** Longer tasks would show no progress. */
const MOST_TASK_BYTES = 512 * 2 ** 20;
/** Where length gains nothing, tasks are short, so that one's result is taken in while the next runs. */
const SHORT_TASK_BYTES = 24 * 2 ** 20;

/** Which of a partition's equal parts a task reads from each side of a skewed join. */
type Parts = ReadonlyMap<number, readonly [share: number, shares: number]>;

function sequence(at: number, shares: readonly Share[]): Share {
  const bytes = shares.reduce((sum, share) => sum + share.bytes, 0);
  return { feed: { kind: 'sequence', at, feeds: shares.map((share) => share.feed) }, bytes };
}

export function asOneTask(stage: Stage): Stage {
  return { ...stage, shares: [sequence(stage.plan.id, stage.shares)] };
}

/** At most `count` runs of adjacent items, about equal in size. */
function divide<T extends { readonly bytes: number }>(items: readonly T[], count: number): T[][] {
  const all = items.reduce((sum, item) => sum + item.bytes + 1, 0);
  const groups = Array.from({ length: count }, (): T[] => []);
  let before = 0;
  for (const item of items) {
    groups[Math.floor(((before + (item.bytes + 1) / 2) * count) / all)].push(item);
    before += item.bytes + 1;
  }
  return items.length === 0 ? [[]] : groups.filter((group) => group.length > 0);
}

/** Divides a stage's input among tasks. Each task has rows that follow those of the one before, so order survives. */
export class SharePlanner {
  /** How adaptive execution read each leaf, where it changed anything. */
  readonly reads = new Map<number, ShuffleRead>();
  readonly skewedJoins = new Set<number>();

  constructor(
    private readonly inputs: StageInputs,
    private readonly machine: Machine,
    private readonly settings: Settings,
  ) {}

  /** `cost` is how many times over the rows are worked on above; `perWorker` is how many tasks each worker should get. */
  sharesOf(node: PhysicalPlan, perWorker: number, cost = 1): Share[] {
    if (node.kind === 'scan') return this.scanShares(node.id, perWorker, cost);
    if (this.needsPartitions(node)) return this.partitionShares(node, cost);
    switch (node.kind) {
      case 'union':
        return node.inputs.flatMap((input, index) =>
          this.sharesOf(input, perWorker, cost).map(({ feed, bytes }) => ({
            feed: { kind: 'branch', index, feed },
            bytes,
          })),
        );
      case 'coalesce':
        return divide(this.sharesOf(node.child, perWorker, cost), node.partitions).map((group) =>
          sequence(node.child.id, group),
        );
      case 'take':
        return [sequence(node.child.id, this.sharesOf(node.child, 1, cost))];
      case 'join': {
        const { batch, index } = this.inputs.broadcasts.get(node[node.build].id)!;
        const matches = Math.max(1, batch.length / (index?.keys.index.size || 1));
        return this.sharesOf(this.streamed(node)[0], perWorker, cost * matches);
      }
      default:
        // The more rows a partial aggregate sees, the more it saves.
        return this.sharesOf(
          this.streamed(node)[0],
          node.kind === 'aggregate' || node.kind === 'groupLimit' ? 1 : perWorker,
          cost,
        );
    }
  }

  private needsPartitions(node: PhysicalPlan): boolean {
    if (node.kind === 'join') return !this.inputs.broadcasts.has(node[node.build].id);
    if (node.kind === 'aggregate') return node.mode !== 'partial';
    return node.kind === 'sort' || node.kind === 'window' || node.kind === 'reusedExchange';
  }

  /** The children that a task's feed goes on to. */
  private streamed(node: PhysicalPlan): PhysicalPlan[] {
    if (node.kind === 'join') return [node.left, node.right].filter((side) => !this.inputs.broadcasts.has(side.id));
    return [...children(node)];
  }

  private scanShares(id: number, perWorker: number, cost: number): Share[] {
    const splits = this.inputs.splits.get(id);
    const { blocks } = onePartition(this.inputs.stored.get(id)?.blocks ?? []);
    const rows = total(blocks, 'rows');
    const bytes =
      cost * (splits ? splits.reduce((sum, split) => sum + split.bytes, 0) : Math.max(rows, total(blocks, 'bytes')));
    const lanes = Math.max(2, this.machine.workers.count);
    const wanted =
      lanes *
      Math.max(
        perWorker,
        Math.min(64, Math.ceil(bytes / lanes / (perWorker > 1 ? SHORT_TASK_BYTES : MOST_TASK_BYTES))),
      );
    const count = Math.max(
      1,
      Math.min(wanted, Math.ceil(bytes / (this.machine.tuning.inlineBytes || 1)), splits?.length ?? rows),
    );
    if (splits)
      return divide(splits, count).map((group, _, all) => ({
        feed: { kind: 'splits', splits: group },
        bytes: bytes / all.length,
      }));
    return Array.from({ length: count }, (_, share) => ({
      feed: { kind: 'blocks', blocks, from: 0, to: 1, share, shares: count },
      bytes: bytes / count,
    }));
  }

  /** The nodes that give `node` its partitions. */
  private leavesOf(node: PhysicalPlan): PhysicalPlan[] {
    const below = node.kind === 'coalesce' || node.kind === 'take' ? [] : this.streamed(node);
    return below.length === 0 ? [node] : below.flatMap((child) => this.leavesOf(child));
  }

  /** The feed for `node` in which each leaf gets what `leafFeed` gives. */
  private feedOf(node: PhysicalPlan, leafFeed: (leaf: PhysicalPlan) => Feed): Feed {
    const below = node.kind === 'coalesce' || node.kind === 'take' ? [] : this.streamed(node);
    if (below.length === 0) return leafFeed(node);
    const feeds = below.map((child) => this.feedOf(child, leafFeed));
    if (node.kind === 'union')
      return { kind: 'sequence', at: node.id, feeds: feeds.map((feed, index) => ({ kind: 'branch', index, feed })) };
    const [left, right] = feeds;
    return right ? { kind: 'pair', left, right } : left;
  }

  private partitionShares(root: PhysicalPlan, cost: number): Share[] {
    const leaves = this.leavesOf(root);
    const shuffles = leaves.map((leaf) => (isStored(leaf) ? this.inputs.stored.get(leaf.id) : undefined));
    if (shuffles.every((stored) => stored && stored.partitions > 1))
      return this.shuffleShares(root, leaves, shuffles as Stored[], cost);
    let bytes = 0;
    const feed = this.feedOf(root, (leaf) => {
      const blocks = shuffles[leaves.indexOf(leaf)]?.blocks;
      const whole: Share = blocks
        ? {
            feed: { kind: 'blocks', blocks, from: 0, to: 1, share: 0, shares: 1 },
            bytes: cost * total(blocks, 'bytes'),
          }
        : sequence(leaf.id, this.sharesOf(leaf, 1, cost));
      bytes += whole.bytes;
      return whole.feed;
    });
    return [{ feed, bytes }];
  }

  private shuffleShares(
    root: PhysicalPlan,
    leaves: readonly PhysicalPlan[],
    shuffles: readonly Stored[],
    cost: number,
  ): Share[] {
    const { partitions, bucketsPerPartition: step } = shuffles[0];
    const add = (lists: number[][]): number[] =>
      lists[0].map((_, at) => lists.reduce((sum, list) => sum + list[at], 0));
    const sides = shuffles.map((stored) => sizesOf(stored, 'bytes', step));
    const partitionBytes = add(sides);
    const mostBytes = runBytes(this.machine.budget.limitBytes);
    let bucketBytes: number[] | undefined;

    const shareOf = ({ from, to }: Span, parts: Parts = new Map()): Share => {
      const bytes = partitionBytes.slice(from, to).reduce((sum, size) => sum + size, 0);
      const whole = { from: from * step, to: to * step };
      const runs =
        bytes <= mostBytes
          ? [whole]
          : groupAdjacent(
              (bucketBytes ??= add(shuffles.map((stored) => sizesOf(stored, 'bytes', 1)))),
              mostBytes,
              whole,
            );
      const blocks = shuffles.map((stored) => stored.blocks.filter((block) => hasRows(block, whole)));
      const feeds = runs.map((run) =>
        this.feedOf(root, (leaf) => {
          const [share, shares] = parts.get(leaf.id) ?? [0, 1];
          return { kind: 'blocks', blocks: blocks[leaves.indexOf(leaf)], ...run, share, shares };
        }),
      );
      return { feed: { kind: 'sequence', at: root.id, feeds }, bytes: cost * bytes };
    };

    const { adaptive } = this.settings;
    if (!adaptive || shuffles.some((stored) => stored.fixed))
      return partitionBytes.map((_, from) => shareOf({ from, to: from + 1 }));
    const { count: workers } = this.machine.workers;
    const splits = this.isPlainJoin(root)
      ? (['left', 'right'] as const).map((side, index) =>
          skewSplits(sides[index], root.type, side, this.settings, workers),
        )
      : [];
    const target = targetBytes(partitionBytes, workers) / Math.min(cost, workers || 1);
    const shares: Share[] = [];
    let coalesced = false;
    for (let from = 0, to = 0; to <= partitions; to++) {
      if (to < partitions && splits.every((side) => side[to] === 1)) continue;
      const spans = groupAdjacent(partitionBytes, target, { from, to });
      coalesced ||= spans.length < to - from;
      shares.push(...spans.map((span) => shareOf(span)));
      from = to + 1;
      for (let part = 0; to < partitions && part < splits[0][to] * splits[1][to]; part++) {
        const [left, right] = [splits[0][to], splits[1][to]];
        const parts: Parts = new Map([
          [leaves[0].id, [part % left, left]],
          [leaves[1].id, [Math.floor(part / left), right]],
        ]);
        shares.push(shareOf({ from: to, to: to + 1 }, parts));
        this.skewedJoins.add(root.id);
      }
    }
    leaves.forEach((leaf, index) => {
      const skewedPartitions = splits[index]?.filter((parts) => parts > 1).length ?? 0;
      if (coalesced || skewedPartitions > 0)
        this.reads.set(leaf.id, { partitions: shares.length, coalesced, skewedPartitions });
    });
    return shares;
  }

  /** A join straight over its two Exchanges or caches: nothing else needs their partitions whole. */
  private isPlainJoin(node: PhysicalPlan): node is JoinExec {
    const isLeaf = (side: PhysicalPlan): boolean => isStored(side.kind === 'sort' ? side.child : side);
    return node.kind === 'join' && isLeaf(node.left) && isLeaf(node.right);
  }
}

/** Where partitions are needed, a scan is one of a cache that has kept them. */
function isStored({ kind }: PhysicalPlan): boolean {
  return kind === 'reusedExchange' || kind === 'scan';
}

function hasRows(block: Block, { from, to }: Span): boolean {
  const [start, end] = bucketRows(block, from, to);
  return start < end;
}
