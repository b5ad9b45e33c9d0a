import type { Block } from '../../operators/exchange/blocks.js';
import type { Route } from '../../operators/exchange/route.js';
import type { BuildSide } from '../../operators/join/build-side.js';
import type { Sink, TaskResult } from '../../operators/task/task.js';
import { asBroadcastJoin, fitsBroadcast } from '../../planner/adaptive.js';
import { nextId, type SortKey } from '../../planner/expression.js';
import { rowsBeforeFilter, withKeyFilter } from '../../planner/key-filter.js';
import type { BroadcastExec, ExchangeExec, JoinExec, PhysicalPlan, TakeExec } from '../../planner/physical.js';
import { reliesOnDistribution } from '../../planner/strategy/distribution.js';
import { allNodes } from '../../planner/strategy/nodes.js';
import { children, mapPhysicalChildren } from '../../planner/tree.js';
import type { Query, Stage } from './query.js';
import { rangeBounds } from './range-bounds.js';
import { asOneTask } from './shares.js';
import { StageCutter, type CachedRows } from './stage-cutter.js';
import { bucketsPerPartitionOf, onePartition, storedMetrics, total, type Stored } from './stored.js';

/** A broadcast may take this share of the memory limit. */
const BROADCAST_SHARE = 0.25;
const ALWAYS_FITS_BYTES = 2 ** 20;

/** Stops a query so that it can be planned again without broadcasts. */
export class BroadcastTooLarge extends Error {}

interface Kept {
  readonly blocks: readonly Block[];
  /** The time that tasks spent on making them. */
  readonly ms: number;
}

function withChildren(node: PhysicalPlan, replacements: PhysicalPlan[]): PhysicalPlan {
  return mapPhysicalChildren(node, () => replacements.shift()!);
}

/** Runs a plan's stages from the bottom up, and adapts what is left to the sizes that they measured. */
export class Scheduler {
  private readonly cutter: StageCutter;
  /** The Exchanges that are read more than once. */
  private readonly reused = new Map<number, PhysicalPlan>();
  private readonly prepared = new Map<number, PhysicalPlan>();
  private readonly holders = new Map<number, number>();

  constructor(
    private readonly root: PhysicalPlan,
    private readonly query: Query,
    cachedRows: CachedRows,
  ) {
    this.cutter = new StageCutter(query, cachedRows);
    const nodes = allNodes(root);
    for (const node of nodes) {
      if (node.kind === 'reusedExchange')
        this.reused.set(
          node.target,
          nodes.find(({ id }) => id === node.target)!,
        );
    }
  }

  /** Runs every stage but the last. Gives that one, and the whole plan as it is running. */
  async lastStage(tasksPerWorker: number): Promise<{ stage: Stage; plan: PhysicalPlan }> {
    const plan = await this.prepare(this.root);
    const stage = await this.cutter.stageOf(plan, tasksPerWorker);
    return { stage, plan: this.cutter.withReads(plan) };
  }

  /** Runs the stages below `node`, and gives it as adapted. */
  private async prepare(node: PhysicalPlan): Promise<PhysicalPlan> {
    const done = this.prepared.get(node.id);
    if (done) return done;
    // Unwinds the stack, so that a plan of any depth can be walked.
    await undefined;
    if (node.kind === 'reusedExchange') await this.prepare(this.reused.get(node.target)!);
    let adapted =
      node.kind === 'join' && this.query.action.settings.adaptive
        ? await this.filterByKeys(await this.adaptJoin(node))
        : node;
    const inputs: PhysicalPlan[] = [];
    for (const child of children(adapted)) inputs.push(await this.prepare(child));
    adapted = withChildren(adapted, inputs);
    if (adapted.kind === 'exchange') await this.shuffle(adapted);
    if (adapted.kind === 'broadcast') await this.broadcast(adapted);
    if (adapted.kind === 'take') await this.gather(adapted);
    this.prepared.set(node.id, adapted);
    return adapted;
  }

  /** Runs the side that looks smaller first: if it is small, the other need not be shuffled at all. */
  private async adaptJoin(join: JoinExec): Promise<JoinExec> {
    if (join.strategy !== 'shuffledHash' && join.strategy !== 'sortMerge') return join;
    const unsorted = (side: PhysicalPlan): PhysicalPlan => (side.kind === 'sort' && !side.global ? side.child : side);
    const sides = { left: unsorted(join.left), right: unsorted(join.right) };
    const guess = (side: PhysicalPlan): number => (side.kind === 'exchange' ? side.estimatedBytes : Infinity);
    const order = guess(sides.left) < guess(sides.right) ? (['left', 'right'] as const) : (['right', 'left'] as const);
    const measured = { left: NaN, right: NaN };
    for (const side of order) {
      if (sides[side].kind !== 'exchange') continue;
      await this.prepare(sides[side]);
      const bytes = (measured[side] = this.query.metrics.get(sides[side].id)!.bytes!);
      const fits = fitsBroadcast(join, side, bytes, this.query.action.settings) && this.fitsMemory(bytes);
      if (!fits || reliesOnDistribution(this.root, join.id)) continue;
      const other = sides[side === 'left' ? 'right' : 'left'];
      const needless =
        other.kind === 'exchange' && !other.requested && !this.reused.has(other.id) && !this.prepared.has(other.id);
      return asBroadcastJoin(join, side, sides[side], needless ? other.child : other, bytes);
    }
    const other = join.build === 'left' ? 'right' : 'left';
    return measured[other] < measured[join.build] ? { ...join, build: other } : join;
  }

  private async filterByKeys(join: JoinExec): Promise<JoinExec> {
    if (join.strategy !== 'broadcastHash' || (join.type !== 'inner' && join.type !== 'semi')) return join;
    const build = join[join.build];
    const broadcast = build.kind === 'reusedExchange' ? this.reused.get(build.target)! : build;
    const before = rowsBeforeFilter(broadcast);
    if (!before) return join;
    await this.prepare(build);
    const share = this.query.metrics.get(broadcast.id)!.rows / before;
    const filtered = withKeyFilter(join, share, ({ id }) => this.reused.has(id) || this.prepared.has(id));
    if (filtered) this.reused.set(broadcast.id, broadcast);
    return filtered ?? join;
  }

  private fitsMemory(bytes: number): boolean {
    return bytes <= Math.max(ALWAYS_FITS_BYTES, this.query.machine.budget.limitBytes * BROADCAST_SHARE);
  }

  /** Runs a stage, and then frees what only it was to read. */
  private async run(stage: Stage, sink: Sink): Promise<TaskResult[]> {
    const results = await this.query.run(stage, sink);
    for (const node of allNodes(stage.plan)) {
      const holder = node.kind === 'reusedExchange' && !this.reused.has(node.target) && this.holders.get(node.target);
      if (holder) this.query.resources.releaseHolder(holder);
    }
    return results;
  }

  /** Runs a stage into blocks, whose memory is kept under `id`. */
  private async keep(id: number, stage: Stage, route: Route | null): Promise<Kept> {
    const home = this.query.resources.home(stage.plan.output.map(() => false));
    const results = await this.run(stage, { kind: 'blocks', route, home });
    this.holders.set(id, home.holders[0]);
    return {
      blocks: results.flatMap((result) => result.blocks!),
      ms: results.reduce((sum, { sinkMs }) => sum + sinkMs, 0),
    };
  }

  /** A stage that gives the rows of `plan` and can run more than once, and its size. */
  private async repeatable(plan: PhysicalPlan, id: number): Promise<Kept & { stage: Stage }> {
    const stage = await this.cutter.stageOf(plan, 1);
    const inMemory = this.cutter.blocksOf(stage.plan);
    if (!inMemory) {
      const kept = await this.keep(id, stage, null);
      return { ...kept, stage: this.cutter.stageOver(kept.blocks, plan.output) };
    }
    this.query.metrics.set(plan.id, { rows: total(inMemory, 'rows'), ms: 0 });
    return { blocks: inMemory, ms: 0, stage: this.cutter.stageOver(inMemory, plan.output) };
  }

  private async shuffle(exchange: ExchangeExec): Promise<void> {
    const { id, child, partitioning, requested } = exchange;
    const { partitions } = partitioning;
    const bucketsPerPartition = partitioning.kind === 'roundRobin' ? 1 : bucketsPerPartitionOf(partitions);
    const buckets = partitions * bucketsPerPartition;
    let kept: Kept & Partial<Stored>;
    if (partitioning.kind === 'single' || partitions === 1)
      kept = await this.keep(id, await this.cutter.stageOf(child, 1), null);
    else if (partitioning.kind === 'range') kept = await this.shuffleByRange(exchange, partitioning.keys, buckets);
    else kept = await this.keep(id, await this.cutter.stageOf(child, 2), { ...partitioning, buckets });
    const stored: Stored = { partitions, bucketsPerPartition, fixed: requested === 'count', ...kept };
    this.cutter.stored.set(id, stored);
    this.query.metrics.set(id, storedMetrics(stored, kept.ms));
  }

  private async shuffleByRange(
    { id, child, partitioning }: ExchangeExec,
    keys: readonly SortKey[],
    buckets: number,
  ): Promise<Kept & Partial<Stored>> {
    const input = await this.repeatable(child, id);
    const { blocks, ms } = input;
    const { action, machine } = this.query;
    if (action.settings.adaptive && total(blocks, 'bytes') < machine.tuning.inlineBytes) {
      // So few rows would be merged into one task again, so they all go to the first range, unsampled.
      const inFirst = (block: Block): Block => ({
        ...block,
        starts: new Int32Array(partitioning.partitions + 1).fill(block.rows, 1),
      });
      return { blocks: blocks.map(inFirst), ms, bucketsPerPartition: 1 };
    }
    const unranged = this.holders.get(id);
    const bounds = await rangeBounds(input.stage, blocks, keys, buckets, this.query);
    const kept = await this.keep(id, input.stage, { kind: 'range', keys, bounds, buckets });
    this.query.resources.releaseHolder(unranged ?? 0);
    return { blocks: kept.blocks, ms: ms + kept.ms };
  }

  private async broadcast({ id, child, keys }: BroadcastExec): Promise<void> {
    const input = await this.repeatable(child, id);
    const [rows, bytes] = [total(input.blocks, 'rows'), total(input.blocks, 'bytes')];
    if (keys.length > 0 && !this.fitsMemory(bytes)) throw new BroadcastTooLarge();
    const holder = this.query.resources.holder();
    const [{ built, sinkMs }] = await this.run(asOneTask(input.stage), { kind: 'build', keys, rows, holder });
    this.query.resources.releaseHolder(this.holders.get(id) ?? 0);
    this.holders.set(id, holder);
    this.cutter.built.set(id, built as BuildSide);
    this.query.metrics.set(id, { rows, bytes, ms: input.ms + sinkMs });
  }

  /** Where a limit's input has several tasks, each keeps its own first rows in a stage before. */
  private async gather(take: TakeExec): Promise<void> {
    const below = await this.cutter.stageOf(take.child, 1);
    if (below.shares.length === 1) return;
    const { blocks } = await this.keep(take.id, { ...below, plan: { ...take, id: nextId(), child: below.plan } }, null);
    this.cutter.stored.set(take.id, onePartition(blocks));
  }
}
