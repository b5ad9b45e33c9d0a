import type { Block } from '../../operators/exchange/blocks.js';
import type { BuildSide } from '../../operators/join/build-side.js';
import { planSplits } from '../../operators/scan.js';
import { VectorBuilder } from '../../operators/vectors/builder.js';
import { vectorBytes } from '../../operators/vectors/size.js';
import type { Vector } from '../../operators/vectors/vector.js';
import { nextId, type Attribute } from '../../planner/expression.js';
import type { PhysicalPlan, ScanExec } from '../../planner/physical.js';
import type { MemorySource } from '../../planner/source.js';
import { above } from '../../planner/strategy/nodes.js';
import { mapPhysicalChildren, scanOf } from '../../planner/tree.js';
import { batchesOf } from '../memory-tables.js';
import type { Query, Stage } from './query.js';
import { SharePlanner, type StageInputs } from './shares.js';
import { onePartition, total, type Stored } from './stored.js';

/** The rows of a filled cache, with the columns at these positions. */
export type CachedRows = (cacheId: number, columns: readonly number[]) => Stored;

function withoutRows(schema: MemorySource['schema']): MemorySource {
  return { kind: 'memory', id: 0, schema, rows: 0, bytes: 0 };
}

/** Cuts the part of a plan above its finished stages into a stage that can be sent to workers. */
export class StageCutter {
  /** What finished stages made, by the id of their Exchange, BroadcastExchange or limit. */
  readonly stored = new Map<number, Stored>();
  readonly built = new Map<number, BuildSide>();
  private readonly inputs: StageInputs = { splits: new Map(), stored: new Map(), broadcasts: new Map() };
  private readonly planner: SharePlanner;
  /** The leaf that reads each Exchange. It has an id of its own, so that its metrics are not the Exchange's. */
  private readonly leafIds = new Map<number, number>();

  constructor(
    private readonly query: Query,
    private readonly cachedRows: CachedRows,
  ) {
    this.planner = new SharePlanner(this.inputs, query.machine, query.action.settings);
  }

  async stageOf(node: PhysicalPlan, tasksPerWorker: number): Promise<Stage> {
    const broadcasts = new Map<number, BuildSide>();
    const scans: ScanExec[] = [];
    const plan = this.cut(node, scans, broadcasts);
    for (const scan of scans) await this.open(scan);
    return { plan, broadcasts, shares: this.planner.sharesOf(plan, tasksPerWorker) };
  }

  /** A stage that reads all the rows of some blocks. */
  stageOver(blocks: readonly Block[], output: readonly Attribute[]): Stage {
    const plan: ScanExec = { ...scanOf(withoutRows(output)), id: nextId(), output, files: [] };
    this.inputs.stored.set(plan.id, onePartition(blocks));
    return { plan, broadcasts: new Map(), shares: this.planner.sharesOf(plan, 1) };
  }

  /** The rows of a stage's plan, if it only scans a cache or rows in memory. */
  blocksOf(plan: PhysicalPlan): readonly Block[] | undefined {
    return plan.kind === 'scan' ? this.inputs.stored.get(plan.id)?.blocks : undefined;
  }

  /** The plan with what adaptive execution chose when it read each Exchange. */
  withReads(node: PhysicalPlan): PhysicalPlan {
    const { reads, skewedJoins } = this.planner;
    const { metrics } = this.query;
    const plan = mapPhysicalChildren(node, (child) => this.withReads(child));
    if (plan.kind === 'join' && skewedJoins.has(plan.id)) return { ...plan, skewed: true };
    if (plan.kind === 'reusedExchange') metrics.set(plan.id, { rows: metrics.get(plan.target)!.rows, ms: 0 });
    const read = reads.get(this.leafIds.get(plan.id) ?? 0);
    return read ? { kind: 'shuffleRead', ...above(plan), ...read, id: this.leafIds.get(plan.id)! } : plan;
  }

  private leaf(node: PhysicalPlan, target: number, broadcasts: Map<number, BuildSide>): PhysicalPlan {
    const id = this.leafIds.get(node.id) ?? nextId();
    this.leafIds.set(node.id, id);
    const built = this.built.get(target);
    if (built) for (const map of [broadcasts, this.inputs.broadcasts]) map.set(id, built);
    else this.inputs.stored.set(id, this.stored.get(target)!);
    return { kind: 'reusedExchange', id, output: node.output, target };
  }

  private cut(node: PhysicalPlan, scans: ScanExec[], broadcasts: Map<number, BuildSide>): PhysicalPlan {
    if (node.kind === 'exchange' || node.kind === 'broadcast') return this.leaf(node, node.id, broadcasts);
    if (node.kind === 'reusedExchange') return this.leaf(node, node.target, broadcasts);
    if (node.kind === 'take' && this.stored.has(node.id))
      return { ...node, child: this.leaf(node, node.id, broadcasts) };
    if (node.kind !== 'scan') return mapPhysicalChildren(node, (child) => this.cut(child, scans, broadcasts));
    scans.push(node);
    // Each task is sent its own splits, and not the list of every file.
    const source = node.source.kind === 'files' ? { ...node.source, files: [] } : withoutRows([]);
    return { ...node, source, files: [] };
  }

  private async open(scan: ScanExec): Promise<void> {
    const { id, source, columns } = scan;
    const { splits, stored } = this.inputs;
    if (splits.has(id) || stored.has(id)) return;
    if (source.kind === 'files') splits.set(id, await planSplits(scan, this.query.action.settings.timeZone));
    else if (source.kind === 'cache') stored.set(id, this.cachedRows(source.id, columns));
    else if (source.kind === 'memory') stored.set(id, onePartition(this.memoryBlocks(source, columns)));
    else throw new TypeError(`${source.label} is on a Spark server`);
  }

  /** Rows that workers will read are copied to shared memory once, and not into a message for each task. */
  private memoryBlocks(source: MemorySource, positions: readonly number[]): Block[] {
    const blocks = batchesOf(source)
      .filter((batch) => batch.length > 0)
      .map((batch) => {
        const columns = positions.map((position) => batch.columns[position]);
        const bytes = columns.reduce((sum, column) => sum + vectorBytes(column), 0);
        return { rows: batch.length, bytes, starts: null, spilled: false as const, columns };
      });
    const { workers, tuning } = this.query.machine;
    if (workers.count === 0 || total(blocks, 'bytes') < tuning.inlineBytes) return blocks;
    const arena = this.query.localTask().arena();
    const share = (column: Vector): Vector => {
      const builder = new VectorBuilder(column.type, arena);
      builder.append(column, null);
      return builder.finish();
    };
    return blocks.map((block) => ({ ...block, columns: block.columns.map(share) }));
  }
}
