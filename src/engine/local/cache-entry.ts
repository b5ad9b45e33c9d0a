import type { Block } from '../../operators/exchange/blocks.js';
import { SpillWriter } from '../../operators/exchange/spill.js';
import { heap } from '../../operators/memory/allocator.js';
import { Arena } from '../../operators/memory/arena.js';
import type { Budget } from '../../operators/memory/pool.js';
import { vectorBytes } from '../../operators/vectors/size.js';
import { sliceVector } from '../../operators/vectors/slice.js';
import { dictionaryVector, type BytesVector, type Vector } from '../../operators/vectors/vector.js';
import { nextId } from '../../planner/expression.js';
import type { LogicalPlan } from '../../planner/logical.js';
import type { PhysicalPlan } from '../../planner/physical.js';
import type { CacheLayout, CacheSource } from '../../planner/source.js';
import { estimate } from '../../planner/statistics.js';
import { expandReuse } from '../../planner/strategy/reuse-exchanges.js';
import { areWorkable, layoutOf, routeOf } from './cache-layout.js';
import type { Query, Stage } from './query.js';
import { Resources } from './resources.js';
import { asOneTask } from './shares.js';
import { StageCutter } from './stage-cutter.js';
import { bucketsPerPartitionOf, onePartition, sizesOf, total, type Stored } from './stored.js';

/** Fewer rows than this gain nothing from a dictionary that spans them. */
const LEAST_BATCHES_TO_ENCODE = 2;

function withColumns(block: Block, positions: readonly number[]): Block {
  if (block.spilled) {
    const columns = positions.map((position) => block.columns[position]);
    return { ...block, columns, bytes: Math.ceil((block.bytes * columns.length) / Math.max(1, block.columns.length)) };
  }
  const columns = positions.map((position) => block.columns[position]);
  return { ...block, columns, bytes: columns.reduce((sum, column) => sum + vectorBytes(column), 0) };
}

function partitioned(blocks: readonly Block[], layout: CacheLayout | undefined): Stored {
  if (!layout) return onePartition(blocks);
  const { partitions } = layout;
  return { blocks, partitions, bucketsPerPartition: bucketsPerPartitionOf(partitions), fixed: false };
}

/** One cached plan's rows. */
export class CacheEntry {
  readonly id = nextId();
  /** Set once it is filled. */
  blocks: readonly Block[] | undefined;
  filling: Promise<unknown> | undefined;
  /** The running queries that read it. Its memory stays where it is while there are any. */
  users = 0;
  private layout: CacheLayout | undefined;
  private resources: Resources | undefined;

  constructor(
    readonly plan: LogicalPlan,
    private readonly budget: Budget,
  ) {}

  /** What the planner knows of it. Until it is filled, that is a guess from `fill`. */
  source(fill: PhysicalPlan | undefined): CacheSource {
    const { id, blocks } = this;
    const known = {
      kind: 'cache',
      id,
      schema: this.plan.output.map(({ name, type }) => ({ name, type })),
      fill,
    } as const;
    if (blocks) return { ...known, rows: total(blocks, 'rows'), bytes: total(blocks, 'bytes'), layout: this.layout };
    const { rows, bytes } = estimate(expandReuse(fill!));
    const layout = layoutOf(fill!);
    const isWorkable = layout?.partitions !== 1 || areWorkable([bytes], this.budget.limitBytes);
    return { ...known, rows, bytes, layout: isWorkable ? layout : undefined };
  }

  columns(positions: readonly number[]): Stored {
    return partitioned(
      this.blocks!.map((block) => withColumns(block, positions)),
      this.layout,
    );
  }

  /** `stage` is the last one of `ran`. */
  async fill(stage: Stage, ran: PhysicalPlan, query: Query): Promise<void> {
    const resources = (this.resources = new Resources(this.budget));
    const isText = this.plan.output.map((column) => column.type.kind === 'string');
    const home = { ...resources.home(isText), outlastsQuery: true };
    try {
      const layout = layoutOf(ran);
      let blocks = (await query.run(stage, { kind: 'blocks', route: routeOf(layout), home })).flatMap(
        (result) => result.blocks!,
      );
      const large = total(blocks, 'rows') >= LEAST_BATCHES_TO_ENCODE * query.machine.tuning.batchRows;
      if (large && blocks.every((block) => !block.spilled)) {
        const positions = isText.flatMap((text, position) => (text ? [position] : []));
        const attempts = await Promise.allSettled(positions.map((position) => this.encode(blocks, position, query)));
        query.check();
        for (const [index, attempt] of attempts.entries()) {
          if (attempt.status === 'rejected') throw attempt.reason;
          if (!attempt.value) continue;
          blocks = replaceColumn(blocks, positions[index], attempt.value);
          resources.releaseHolder(home.holders[positions[index]]);
        }
      }
      const isWorkable =
        layout && areWorkable(sizesOf(partitioned(blocks, layout), 'bytes', 1), this.budget.limitBytes);
      this.layout = isWorkable ? layout : undefined;
      this.blocks = blocks;
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** Moves its rows to disk. */
  spill(): void {
    const { resources, blocks } = this;
    if (!resources || !blocks || blocks.every((block) => block.spilled)) return;
    const file = new SpillWriter(resources.folder);
    const scratch = new Arena(resources.holder(), this.budget);
    this.blocks = blocks.map((block) => {
      // The starts are in the pool too.
      const starts = block.starts?.slice() ?? null;
      return {
        ...block,
        starts,
        spilled: true,
        columns: block.spilled ? block.columns : file.write(block.columns, scratch),
      };
    });
    resources.releaseMemory();
  }

  release(): void {
    this.resources?.release();
    this.resources = this.blocks = this.layout = undefined;
  }

  /** A string column under one dictionary, so that later queries hash each distinct string once. */
  private async encode(blocks: readonly Block[], position: number, query: Query): Promise<Vector | undefined> {
    const column = blocks.map((block) => withColumns(block, [position]));
    const stage = new StageCutter(query, () => onePartition([])).stageOver(column, [this.plan.output[position]]);
    const holder = this.resources!.holder();
    const [{ encoded }] = await query.run(asOneTask(stage), { kind: 'encode', rows: total(blocks, 'rows'), holder });
    if (!encoded) this.resources!.releaseHolder(holder);
    return (
      encoded &&
      dictionaryVector(encoded.validity, encoded.codes, { ...(encoded.entries as BytesVector), cacheId: nextId() })
    );
  }
}

function replaceColumn(blocks: readonly Block[], position: number, whole: Vector): Block[] {
  let start = 0;
  return blocks.map((block) => {
    if (block.spilled) return block;
    const columns = block.columns.with(position, sliceVector(whole, start, (start += block.rows), heap));
    return { ...block, columns, bytes: columns.reduce((sum, column) => sum + vectorBytes(column), 0) };
  });
}
