import type { Block } from '../../operators/exchange/blocks.js';
import { chooseBounds } from '../../operators/sort/ranges.js';
import { BatchBuilder } from '../../operators/vectors/builder.js';
import type { Vector } from '../../operators/vectors/vector.js';
import { newAttribute, type SortKey } from '../../planner/expression.js';
import { above, projectExec } from '../../planner/strategy/nodes.js';
import type { Query, Stage } from './query.js';
import { total } from './stored.js';

const SAMPLES_PER_BUCKET = 20;

/** Keys that cut the rows of `stage`, which are those of `blocks`, into even ranges. */
export async function rangeBounds(
  stage: Stage,
  blocks: readonly Block[],
  keys: readonly SortKey[],
  buckets: number,
  query: Query,
): Promise<Vector[]> {
  const fraction = Math.min(1, (SAMPLES_PER_BUCKET * buckets) / total(blocks, 'rows'));
  const items = keys.map(({ expr }) => ({ expr, column: newAttribute('key', expr.type) }));
  const plan = projectExec({ kind: 'sample', ...above(stage.plan), fraction, seed: 0 }, items);
  const results = await query.run({ ...stage, plan }, { kind: 'collect' });
  const arena = query.localTask().arena();
  const sample = new BatchBuilder(
    keys.map(({ expr }) => expr.type),
    arena,
  );
  for (const batch of results.flatMap((result) => result.batches!)) sample.append(batch);
  return chooseBounds(sample.finish().columns, keys, buckets, arena);
}
