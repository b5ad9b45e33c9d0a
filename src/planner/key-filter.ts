// A broadcast that a filter has made small is known before the join's other side runs, and can thin that side's shuffles.
import { nextId, type Attribute, type Expr, type Named } from './expression.js';
import type { JoinExec, PhysicalPlan } from './physical.js';
import { isVolatile } from './rules/support/traits.js';
import { allNodes } from './strategy/nodes.js';

/** A broadcast with more of its table's rows than this drops too few to repay a second lookup. */
const MOST_KEPT_SHARE = 0.5;

/** What a broadcast's plan scans, if it also filters. */
export function rowsBeforeFilter(broadcast: PhysicalPlan): number | undefined {
  const nodes = allNodes(broadcast);
  if (!nodes.some(({ kind }) => kind === 'filter')) return undefined;
  return Math.max(0, ...nodes.map((node) => (node.kind === 'scan' ? (node.source.rows ?? 0) : 0)));
}

function areColumns(exprs: readonly (Expr | undefined)[]): exprs is readonly Attribute[] {
  return exprs.every((expr) => expr?.kind === 'column');
}

function sourcesOf(keys: readonly Attribute[], items: readonly Named[]): (Expr | undefined)[] {
  return keys.map(({ id }) => items.find(({ column }) => column.id === id)?.expr);
}

type Step = readonly [input: 'child' | 'left' | 'right', keys: readonly (Expr | undefined)[]];

/** The input whose rows can be dropped by their keys in place of the node's own, and the keys there. */
function stepDown(node: PhysicalPlan, keys: readonly Attribute[]): Step | undefined {
  const isSteady = (items: readonly Named[]): boolean => !items.some(({ expr }) => isVolatile(expr));
  switch (node.kind) {
    case 'exchange':
      return node.partitioning.kind === 'hash' && !node.partitioning.keys.some(isVolatile)
        ? ['child', keys]
        : undefined;
    case 'sort':
      return node.keys.some(({ expr }) => isVolatile(expr)) ? undefined : ['child', keys];
    case 'filter':
      return isVolatile(node.condition) ? undefined : ['child', keys];
    case 'project':
      return isSteady(node.items) ? ['child', sourcesOf(keys, node.items)] : undefined;
    case 'aggregate':
      return isSteady([...node.keys, ...node.aggregates]) ? ['child', sourcesOf(keys, node.keys)] : undefined;
    case 'join': {
      const has = (side: PhysicalPlan): boolean => keys.every((key) => side.output.some(({ id }) => id === key.id));
      const side = has(node.left) ? 'left' : 'right';
      const isPadded = node.type === 'full' || node.type === (side === 'left' ? 'right' : 'left');
      return has(node[side]) && !isPadded && !(node.condition && isVolatile(node.condition)) ? [side, keys] : undefined;
    }
    default:
      return undefined;
  }
}

/**
 * The join, with a semi join against the same broadcast just below the lowest Exchange that the streamed keys pass
 * through unchanged. Undefined if there is none, or it would not pay. `share` is how much of its table the broadcast has kept.
 * `isSettled` marks the nodes that have run, or whose rows something else reads too.
 */
export function withKeyFilter(
  join: JoinExec,
  share: number,
  isSettled: (node: PhysicalPlan) => boolean,
): JoinExec | undefined {
  const [build, streamed] = [join[join.build], join.build === 'left' ? 'right' : 'left'] as const;
  const target = build.kind === 'reusedExchange' ? build.target : build.id;
  const semiJoin = (left: PhysicalPlan, leftKeys: readonly Expr[]): JoinExec => ({
    kind: 'join',
    id: nextId(),
    output: left.output,
    strategy: 'broadcastHash',
    type: 'semi',
    build: 'right',
    left,
    right: { kind: 'reusedExchange', id: nextId(), output: build.output, target },
    leftKeys,
    rightKeys: join[`${join.build}Keys`],
    condition: null,
  });
  const filtered = (node: PhysicalPlan, keys: Step[1]): PhysicalPlan | undefined => {
    const step = areColumns(keys) && !isSettled(node) && stepDown(node, keys);
    if (!step) return undefined;
    const [name, keysBelow] = step;
    const below = filtered((node as unknown as Record<Step[0], PhysicalPlan>)[name], keysBelow);
    if (node.kind !== 'exchange') return below && { ...node, [name]: below };
    return { ...node, child: below ?? semiJoin(node.child, keys), estimatedBytes: node.estimatedBytes * share };
  };
  const side = share <= MOST_KEPT_SHARE ? filtered(join[streamed], join[`${streamed}Keys`]) : undefined;
  return side && { ...join, [streamed]: side };
}
