import { formatExpr } from '../explain/expression-text.js';
import { referencedIds, type AggregateCall, type Expr, type Named } from '../expression.js';
import type { AggregateExec, PhysicalPlan } from '../physical.js';
import { TRUE } from '../rules/support/conditions.js';
import { bottomUp, exprsOf, idsOf } from '../rules/support/expressions.js';
import { logicalNodes } from '../rules/support/plans.js';
import { orderOf } from '../strategy/distribution.js';
import { inputsOf } from '../strategy/nodes.js';
import type { Advice } from './advice.js';
import { asArguments, type Query } from './query.js';

const IGNORE_ORDER = new Set(['sortArray', 'size', 'arrayContains']);
/** What may stand between the last step of an aggregate without keys and its input. */
const KEEP_ORDER = new Set(['exchange', 'shuffleRead', 'aggregate', 'explode', 'expand', 'project']);

/** The columns whose elements' order can show in the values of `exprs`. */
function orderRead(exprs: readonly Expr[]): Set<number> {
  const blank = bottomUp((expr) => (expr.kind === 'call' && IGNORE_ORDER.has(expr.name) ? TRUE : expr));
  return referencedIds(exprs.map(blank));
}

/** The ids of the columns, anywhere in the plan, whose elements' order can show in its result. */
function exposedColumns(query: Query): Set<number> {
  const exposed = idsOf(query.root.output);
  const expose = (items: readonly Named[]): void =>
    orderRead(exprsOf(items.filter(({ column }) => exposed.has(column.id)))).forEach((id) => exposed.add(id));
  for (const node of query.nodes) {
    if (node.kind === 'project' || node.kind === 'window') expose(node.items);
    else if (node.kind === 'aggregate') expose([...node.keys, ...node.aggregates]);
    else if (node.kind === 'evalUdf') expose(node.calls);
    else if (node.kind === 'union' || node.kind === 'scan') {
      for (const input of inputsOf(node)) {
        const kept =
          node.kind === 'scan' ? input.output : input.output.filter((_, at) => exposed.has(node.output[at].id));
        for (const { id } of kept) exposed.add(id);
      }
    }
  }
  return exposed;
}

/** Whether sorted rows reach the aggregate without being shuffled by key. */
function hasSortedInput(aggregate: AggregateExec): boolean {
  let input = aggregate.child;
  while (aggregate.keys.length === 0 && KEEP_ORDER.has(input.kind)) {
    [input] = inputsOf(input);
  }
  return orderOf(input).length > 0;
}

function orderedForm({ name, args }: AggregateCall): string {
  const value = asArguments([args[0]]);
  if (name === 'collectList') return `sortArray(collectList(struct(orderColumn, ${value})))`;
  return `${name === 'first' ? 'minBy' : 'maxBy'}(${value}, orderColumn)`;
}

function unorderedItems(node: PhysicalPlan): readonly Named[] {
  if (node.kind === 'window') return node.orderBy.length === 0 ? node.items : [];
  return node.kind === 'aggregate' && node.mode === 'final' && !hasSortedInput(node) ? node.aggregates : [];
}

export function unorderedAggregate(query: Query): Advice[] {
  // `dropDuplicates` keeps any row on purpose.
  const written = logicalNodes(query.logical).flatMap((node): readonly Named[] => {
    if (node.kind === 'window') return node.items;
    return node.kind === 'aggregate' && !node.anyRow ? node.aggregates : [];
  });
  const suspects = idsOf(
    written
      .filter(({ expr }) => expr.kind === 'aggregate' && ['first', 'last', 'collectList'].includes(expr.name))
      .map(({ column }) => column),
  );
  if (suspects.size === 0) return [];
  const exposed = exposedColumns(query);
  return query.nodes.flatMap((node) => {
    const calls = unorderedItems(node).flatMap(({ expr, column: { id } }) =>
      expr.kind === 'aggregate' && suspects.has(id) && (expr.name !== 'collectList' || exposed.has(id)) ? [expr] : [],
    );
    if (calls.length === 0) return [];
    return query.finding(node, {
      code: 'unordered-aggregate',
      message: `The result of ${calls.map(formatExpr).join(', ')} depends on the order of the rows, and nothing fixes that order.`,
      fix: node.kind === 'window' ? 'Window.partitionBy(…).orderBy(orderColumn)' : calls.map(orderedForm).join(', '),
      evidence: { aggregates: calls.length },
    });
  });
}

export function scalarUdf(query: Query): Advice[] {
  return query.nodesOf('evalUdf').flatMap((node) => {
    const names = node.calls.filter(({ expr }) => !expr.vectorized).map(({ expr }) => expr.name);
    if (names.length === 0) return [];
    return query.finding(node, {
      code: 'scalar-udf',
      message: `${names.join(', ')} is called once for each row, outside the generated loops, and the optimizer cannot see into it.`,
      fix: 'udf(fn, returnType, { vectorized: true }) // or better, built-in functions',
      evidence: { udfs: names.length, ...query.rowEvidence(node) },
    });
  });
}
