import { mapChildExprs, type Expr, type Named, type SortKey } from '../expression.js';
import type { ExchangeExec, JoinExec, PhysicalPlan, ScanExec, UnionExec } from '../physical.js';
import {
  distinctExprs,
  idsOf,
  includesExpr,
  readsOnly,
  sameDirection,
  sameExpr,
} from '../rules/support/expressions.js';
import { isCheap } from '../rules/support/traits.js';
import { children } from '../tree.js';

/** Expressions that are equal in every row. It is empty once no column holds the key. */
export type KeyForms = readonly Expr[];

/** How a node's rows are spread over its partitions. */
export type Distribution =
  | { readonly kind: 'unknown' | 'single' }
  | { readonly kind: 'hash'; readonly keys: readonly KeyForms[]; readonly partitions: number }
  | {
      readonly kind: 'range';
      readonly keys: readonly KeyForms[];
      readonly directions: readonly Omit<SortKey, 'expr'>[];
    };

const UNKNOWN: Distribution = { kind: 'unknown' };
const SINGLE: Distribution = { kind: 'single' };

function mapForms(distribution: Distribution, change: (forms: KeyForms) => KeyForms): Distribution {
  return 'keys' in distribution ? { ...distribution, keys: distribution.keys.map(change) } : distribution;
}

/** The ways to write `expr`, which is over a node's input, with the columns that the node's `items` make. */
function formsAfter(expr: Expr, items: readonly Named[]): Expr[] {
  const forms: Expr[] = items.filter((item) => sameExpr(item.expr, expr)).map((item) => item.column);
  if (expr.kind === 'literal') return [expr, ...forms];
  if (expr.kind !== 'call' || !isCheap(expr)) return forms;
  const args = new Map(expr.args.map((arg) => [arg, formsAfter(arg, items).at(0)]));
  if ([...args.values()].every(Boolean)) forms.push(mapChildExprs(expr, (arg) => args.get(arg) ?? arg));
  return forms;
}

function within(plan: PhysicalPlan, distribution: Distribution): Distribution {
  const ids = idsOf(plan.output);
  return mapForms(distribution, (forms) => forms.filter((form) => readsOnly(form, ids)));
}

function afterExchange({ partitioning }: ExchangeExec): Distribution {
  switch (partitioning.kind) {
    case 'hash':
      return { ...partitioning, keys: partitioning.keys.map((key) => [key]) };
    case 'range':
      return { kind: 'range', keys: partitioning.keys.map((key) => [key.expr]), directions: partitioning.keys };
    default:
      return partitioning.kind === 'single' ? SINGLE : UNKNOWN;
  }
}

export function isBroadcastJoin({ strategy, type }: JoinExec): boolean {
  return strategy === 'broadcastHash' || (strategy === 'nestedLoop' && type !== 'full');
}

function afterJoin(join: JoinExec): Distribution {
  const { type, leftKeys, rightKeys } = join;
  const [left, right] = [distributionOf(join.left), distributionOf(join.right)];
  const isStreamed = isBroadcastJoin(join);
  const kept = (isStreamed ? join.build === 'left' : type === 'right') ? right : left;
  if (type === 'full') return kept.kind === 'single' ? SINGLE : UNKNOWN;
  // A side that is padded with nulls no longer has its keys where their hash says.
  if (type !== 'inner') return within(join, kept);
  const [ours, theirs] = kept === left ? [leftKeys, rightKeys] : [rightKeys, leftKeys];
  const widened = mapForms(kept, (forms) => [...forms, ...theirs.filter((_, at) => includesExpr(forms, ours[at]))]);
  if (isStreamed || widened.kind !== 'hash' || right.kind !== 'hash') return within(join, widened);
  return within(join, { ...widened, keys: widened.keys.map((forms, at) => [...forms, ...right.keys[at]]) });
}

function afterItems(child: PhysicalPlan, items: readonly Named[]): Distribution {
  return mapForms(distributionOf(child), (forms) => distinctExprs(forms.flatMap((form) => formsAfter(form, items))));
}

/** Inputs that are hashed alike, or are all single partitions, are read partition by partition. */
function afterUnion({ inputs, output }: UnionExec): Distribution {
  const renamed = (input: PhysicalPlan): Distribution =>
    afterItems(
      input,
      output.map((column, at) => ({ expr: input.output[at], column })),
    );
  return inputs.map(renamed).reduce((a, b) => {
    if (a.kind === 'single' && b.kind === 'single') return SINGLE;
    if (a.kind !== 'hash' || b.kind !== 'hash') return UNKNOWN;
    if (a.partitions !== b.partitions || a.keys.length !== b.keys.length) return UNKNOWN;
    return { ...a, keys: a.keys.map((forms, at) => forms.filter((form) => includesExpr(b.keys[at], form))) };
  });
}

function afterScan(scan: ScanExec): Distribution {
  const layout = scan.source.kind === 'cache' ? scan.source.layout : undefined;
  if (!layout) return UNKNOWN;
  return layout.keys.length === 0 ? SINGLE : within(scan, { kind: 'hash', ...layout });
}

function derive(plan: PhysicalPlan): Distribution {
  switch (plan.kind) {
    case 'exchange':
      return afterExchange(plan);
    case 'take':
      return SINGLE;
    case 'coalesce':
      return plan.partitions === 1 || distributionOf(plan.child).kind === 'single' ? SINGLE : UNKNOWN;
    case 'project':
      return afterItems(plan.child, plan.items);
    case 'aggregate':
      return afterItems(plan.child, plan.keys);
    case 'join':
      return afterJoin(plan);
    case 'explode':
    case 'expand':
      return within(plan, distributionOf(plan.child));
    case 'union':
      return afterUnion(plan);
    case 'scan':
      return afterScan(plan);
    case 'broadcast':
    case 'reusedExchange':
      return UNKNOWN;
    default:
      return distributionOf(plan.child);
  }
}

const known = new WeakMap<PhysicalPlan, Distribution>();

export function distributionOf(plan: PhysicalPlan): Distribution {
  let distribution = known.get(plan);
  if (!distribution) known.set(plan, (distribution = derive(plan)));
  return distribution;
}

/** Whether rows that agree on `keys` are sure to share a partition. */
export function isClustered(distribution: Distribution, keys: readonly Expr[]): boolean {
  if (!('keys' in distribution)) return distribution.kind === 'single';
  return distribution.keys.every((forms) => forms.some((form) => includesExpr(keys, form)));
}

/** Whether every row of a partition comes before those of the next in the order `keys`. */
export function isRanged(distribution: Distribution, keys: readonly SortKey[]): boolean {
  if (distribution.kind !== 'range') return distribution.kind === 'single';
  return distribution.keys
    .slice(0, keys.length)
    .every((forms, at) => includesExpr(forms, keys[at].expr) && sameDirection(distribution.directions[at], keys[at]));
}

/** The order of the rows within each partition. */
export function orderOf(plan: PhysicalPlan): readonly SortKey[] {
  switch (plan.kind) {
    case 'sort':
    case 'take':
      return plan.keys;
    case 'project': {
      const order = orderOf(plan.child).map((key) => ({ ...key, expr: formsAfter(key.expr, plan.items).at(0) }));
      const lost = order.findIndex((key) => !key.expr);
      return (lost < 0 ? order : order.slice(0, lost)) as SortKey[];
    }
    case 'filter':
    case 'window':
    case 'observe':
    case 'evalUdf':
    case 'sample':
      return orderOf(plan.child);
    default:
      return [];
  }
}

/** Whether `parent` needs the spread of `child`'s rows, hands it on to its own parent, or makes it irrelevant. */
function useOf(parent: PhysicalPlan, child: PhysicalPlan): 'needs' | 'passes' | 'ends' {
  switch (parent.kind) {
    case 'exchange':
    case 'broadcast':
    case 'take':
      return 'ends';
    case 'coalesce':
      return parent.partitions > 1 && distributionOf(child).kind === 'single' ? 'passes' : 'ends';
    case 'aggregate':
      return parent.mode === 'partial' ? 'passes' : 'needs';
    case 'window':
      return 'needs';
    case 'sort':
      return parent.global ? 'needs' : 'passes';
    case 'join':
      return isBroadcastJoin(parent) ? 'passes' : 'needs';
    default:
      return 'passes';
  }
}

/** Whether the rows come from a scan through nothing that needs partitions, so that tasks divide them anywhere. */
export function streamsFromScan(plan: PhysicalPlan): boolean {
  const nodes = [plan];
  for (const node of nodes) nodes.push(...children(node).filter((child) => useOf(node, child) === 'passes'));
  return nodes.some((node) => node.kind === 'scan');
}

/** Whether an ancestor in the same stage needs the distribution or order of that node's output. */
export function reliesOnDistribution(root: PhysicalPlan, nodeId: number): boolean {
  const pending = [{ node: root, isNeeded: false }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, isNeeded } = next;
    if (node.id === nodeId) return isNeeded;
    for (const child of children(node)) {
      const use = useOf(node, child);
      pending.push({ node: child, isNeeded: use === 'needs' || (use === 'passes' && isNeeded) });
    }
  }
  return false;
}
