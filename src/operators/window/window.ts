import { referencedIds, type AggregateCall, type Attribute, type Expr } from '../../planner/expression.js';
import type { Literal, Named, WindowCall, WindowItem } from '../../planner/expression.js';
import type { WindowExec } from '../../planner/physical.js';
import { INT64, isFloat } from '../../planner/types.js';
import { KeyedInput, narrowBatch } from '../sort/keyed-input.js';
import type { Batches, TaskContext } from '../task-context.js';
import type { WindowEvaluator } from './chunk.js';
import { eachFrame } from './each-frame.js';
import { ExactSum } from './exact-sum.js';
import { Count, FloatSum, Spread } from './float-folds.js';
import type { RangeKey } from './frames.js';
import { withOrdered } from './ordered.js';
import { Pick } from './pick.js';
import { ntile, rank, rowNumber } from './ranking.js';
import { shifted } from './shift.js';
import { sliding, type Fold } from './sliding.js';
import { withTotals } from './totals.js';

/** How one function is evaluated: the expressions that it needs as columns, and its evaluator once it knows where they are. */
interface Recipe {
  readonly inputs: readonly Expr[];
  create(positions: number[], key: RangeKey | undefined): WindowEvaluator;
}

const PARTITION_SIZE: Named<AggregateCall> = {
  expr: { kind: 'aggregate', name: 'count', args: [], type: INT64 },
  column: { kind: 'column', id: 0, name: 'size', type: INT64 },
};

function isTotal(item: WindowItem): item is WindowItem & Named<AggregateCall> {
  return item.expr.kind === 'aggregate' && item.frame.start === null && item.frame.end === null;
}

function foldFor(call: AggregateCall): Fold | undefined {
  switch (call.name) {
    case 'count':
      return new Count();
    case 'sum':
    case 'avg':
      return isFloat(call.args[0].type) ? new FloatSum(call.name === 'avg') : new ExactSum(call);
    case 'stddev':
    case 'variance':
      return new Spread(call.name === 'stddev');
    case 'min':
    case 'max':
    case 'minBy':
    case 'maxBy':
    case 'first':
    case 'last':
      return new Pick(call);
    default:
      return undefined;
  }
}

function aggregateRecipe(
  expr: AggregateCall,
  { column, frame }: WindowItem,
  input: readonly Attribute[],
  context: TaskContext,
): Recipe {
  const fold = foldFor(expr);
  if (fold) {
    const inputs = expr.name === 'first' || expr.name === 'last' ? expr.args.slice(0, 1) : expr.args;
    return { inputs, create: (positions, key) => sliding(fold, positions, frame, key) };
  }
  const ids = referencedIds(expr.args);
  const columns = input.filter(({ id }) => ids.has(id));
  const item = { expr, column };
  return { inputs: columns, create: (positions, key) => eachFrame({ item, columns, positions }, frame, key, context) };
}

function callRecipe({ name, args }: WindowCall, sizePosition: () => number): Recipe {
  const numberAt = (index: number): number => Number((args[index] as Literal).value);
  switch (name) {
    case 'rowNumber':
      return { inputs: [], create: rowNumber };
    case 'rank':
    case 'denseRank':
      return { inputs: [], create: () => rank(name === 'denseRank') };
    case 'ntile':
      return { inputs: [], create: () => ntile(numberAt(0), sizePosition()) };
    case 'lag':
    case 'lead': {
      const [value, , fallback] = args;
      const offset = name === 'lag' ? 0 - numberAt(1) : numberAt(1);
      const inputs = fallback.kind === 'literal' && fallback.value === null ? [value] : [value, fallback];
      return { inputs, create: (positions) => shifted(positions[0], offset, positions.at(1)) };
    }
    default:
      throw new TypeError(`${name} is not a window function`);
  }
}

/** Two passes in a row: one for the aggregates over whole partitions, and one for all else. */
export async function* window(plan: WindowExec, input: Batches, context: TaskContext): Batches {
  const source = plan.child.output;
  const totals: Named<AggregateCall>[] = plan.items.filter(isTotal);
  const ordered = plan.items.filter((item) => !isTotal(item));
  if (ordered.some((item) => item.expr.name === 'ntile')) totals.push(PARTITION_SIZE);
  const recipes = ordered.map((item): Recipe => {
    if (item.expr.kind === 'aggregate') return aggregateRecipe(item.expr, item, source, context);
    return callRecipe(item.expr, () => keyed.columns.length + totals.length - 1);
  });

  const orderBy = ordered.length > 0 ? plan.orderBy.map((key) => key.expr) : [];
  const keyed = new KeyedInput(source, [...plan.partitionBy, ...orderBy, ...recipes.flatMap(({ inputs }) => inputs)]);
  const partitionKeys = keyed.positions(plan.partitionBy);
  const columns = [...keyed.columns, ...totals.map((item) => item.column)];
  let batches = keyed.extend(input, context);
  if (totals.length > 0) {
    batches = withTotals({ nodeId: plan.id, items: totals, columns: keyed.columns, partitionKeys }, batches, context);
  }
  if (ordered.length > 0) {
    const orderKeys = keyed.positions(orderBy);
    const key = orderKeys.length > 0 ? { ...plan.orderBy[0], position: orderKeys[0] } : undefined;
    const evaluators = recipes.map((recipe) => recipe.create(keyed.positions(recipe.inputs), key));
    const types = columns.map((column) => column.type);
    batches = withOrdered({ evaluators, types, partitionKeys, orderKeys }, batches, context);
    columns.push(...ordered.map((item) => item.column));
  }
  const output = plan.output.map(({ id }) => columns.findIndex((column) => column.id === id));
  for await (const batch of batches) yield narrowBatch(batch, output);
}
