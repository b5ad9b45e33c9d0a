/*
 * Moves each conjunct of a condition as close to the scans as it can go.
 * Unsafe below a Limit, Sample, Observe or volatile expression, whose results depend on the rows that reach them; below a
 * global Aggregate; below an Aggregate or Window, except on its keys; and into the side of an outer join that is padded
 * with nulls. A conjunct that can fail passes neither an earlier conjunct nor a node that drops rows: either may be its guard.
 */
import { referencedIds, type Expr, type Named } from '../expression.js';
import { logical, type Filter, type Join, type JoinType, type LogicalPlan } from '../logical.js';
import { mapChildren } from '../tree.js';
import type { Rule } from './rule.js';
import { chain, conjunctsOf, decidedBy, filtered } from './support/conditions.js';
import { definitionsOf, distinctExprs, idsOf, readsOnly, substitution } from './support/expressions.js';
import { hasVolatile, transformUp, withChild, type UnaryPlan } from './support/plans.js';
import { canFail, isCheap, isVolatile } from './support/traits.js';

type Side = 'left' | 'right';
type Test = (conjunct: Expr) => boolean;

/** The sides that a condition above the join may filter instead. */
export const FILTERABLE_FROM_ABOVE: Readonly<Record<JoinType, readonly Side[]>> = {
  inner: ['left', 'right'],
  cross: ['left', 'right'],
  left: ['left'],
  right: ['right'],
  semi: ['left'],
  anti: ['left'],
  full: [],
};

/** The sides whose unmatched rows are dropped, so that the join's own condition may filter them. */
export const FILTERABLE_BY_CONDITION: Readonly<Record<JoinType, readonly Side[]>> = {
  inner: ['left', 'right'],
  cross: ['left', 'right'],
  left: ['right'],
  right: ['left'],
  semi: ['left', 'right'],
  anti: ['right'],
  full: [],
};

/** Splits conjuncts into those that go first and those that stay, each in its order. */
function split(conjuncts: readonly Expr[], mayMove: Test): [moved: Expr[], kept: Expr[]] {
  const [moved, kept]: Expr[][] = [[], []];
  let pastVolatile = false;
  for (const conjunct of conjuncts) {
    pastVolatile ||= isVolatile(conjunct);
    const moves = !pastVolatile && (kept.length === 0 || !canFail(conjunct)) && mayMove(conjunct);
    (moves ? moved : kept).push(conjunct);
  }
  return [moved, kept];
}

function readsCheaply(items: readonly Named[]): Test {
  const definitions = definitionsOf(items);
  return (conjunct) =>
    [...referencedIds([conjunct])].every((id) => {
      const definition = definitions.get(id);
      return !definition || isCheap(definition);
    });
}

function passageThrough(plan: UnaryPlan): Test | undefined {
  if (hasVolatile(plan)) return undefined;
  switch (plan.kind) {
    case 'project':
      return readsCheaply(plan.items);
    case 'aggregate': {
      if (plan.keys.length === 0) return undefined;
      const [isOnKeys, isCheapToCopy] = [decidedBy(plan.keys.map((key) => key.column)), readsCheaply(plan.keys)];
      return (conjunct) => isOnKeys(conjunct) && isCheapToCopy(conjunct);
    }
    case 'window':
    case 'groupLimit':
      return decidedBy(plan.partitionBy);
    case 'explode':
      return (conjunct) => !canFail(conjunct) && readsOnly(conjunct, idsOf(plan.child.output));
    case 'evalUdf':
      return (conjunct) => readsOnly(conjunct, idsOf(plan.child.output));
    case 'sort':
    case 'repartition':
    case 'coalesce':
    case 'broadcastHint':
      return () => true;
    default:
      return undefined;
  }
}

/** Only conjuncts that cannot fail join a lower Filter: `and` goes on to its right side when its left is null. */
function pushIntoFilter(lower: Filter, conjuncts: readonly Expr[]): LogicalPlan | undefined {
  const [moved, kept] = split(conjuncts, (conjunct) => !canFail(conjunct));
  if (moved.length === 0 || hasVolatile(lower)) return undefined;
  return filtered(place(lower.child, distinctExprs(moved, conjunctsOf(lower.condition))), kept);
}

function pushJoinCondition(join: Join): Join {
  if (!join.condition || isVolatile(join.condition)) return join;
  let result = join;
  for (const side of FILTERABLE_BY_CONDITION[join.type]) {
    const ids = idsOf(join[side].output);
    const [moved, kept] = split(conjunctsOf(result.condition), (part) => !canFail(part) && readsOnly(part, ids));
    if (moved.length > 0) result = { ...result, [side]: place(join[side], moved), condition: chain('and', kept) };
  }
  return result;
}

function pushIntoJoin(join: Join, conjuncts: readonly Expr[]): LogicalPlan | undefined {
  if (hasVolatile(join)) return undefined;
  if (join.type === 'inner' || join.type === 'cross') {
    const [moved, kept] = split(conjuncts, (conjunct) => !join.condition || !canFail(conjunct));
    if (moved.length === 0) return undefined;
    const condition = chain('and', distinctExprs(moved, conjunctsOf(join.condition)));
    const inner = pushJoinCondition({ ...join, condition });
    return filtered(inner.condition ? { ...inner, type: 'inner' } : inner, kept);
  }
  const [side] = FILTERABLE_FROM_ABOVE[join.type];
  if (!side) return undefined;
  const ids = idsOf(join[side].output);
  const keepsEveryRow = join.type === side;
  const [moved, kept] = split(conjuncts, (part) => (keepsEveryRow || !canFail(part)) && readsOnly(part, ids));
  return moved.length === 0 ? undefined : filtered(logical({ ...join, [side]: place(join[side], moved) }), kept);
}

/** `plan` filtered by `conjuncts`, or undefined where none of them can enter it. */
function pushInto(plan: LogicalPlan, conjuncts: readonly Expr[]): LogicalPlan | undefined {
  if (plan.kind === 'scan') return undefined;
  if (plan.kind === 'filter') return pushIntoFilter(plan, conjuncts);
  if (plan.kind === 'join') return pushIntoJoin(plan, conjuncts);
  const mayMove = plan.kind === 'union' ? (): boolean => true : passageThrough(plan);
  const [moved, kept] = mayMove ? split(conjuncts, mayMove) : [[], []];
  if (moved.length === 0) return undefined;
  if (plan.kind === 'union') {
    const pushed = mapChildren(plan, (input) => {
      const columns = new Map(plan.output.map(({ id }, index) => [id, input.output[index]]));
      return place(input, moved.map(substitution(columns)));
    });
    return filtered(pushed, kept);
  }
  const items = plan.kind === 'project' ? plan.items : plan.kind === 'aggregate' ? plan.keys : [];
  return filtered(withChild(plan, place(plan.child, moved.map(substitution(definitionsOf(items))))), kept);
}

function place(plan: LogicalPlan, conjuncts: readonly Expr[]): LogicalPlan {
  return pushInto(plan, conjuncts) ?? filtered(plan, conjuncts);
}

export const pushFilters: Rule = {
  name: 'PushFilters',
  apply: (plan) =>
    transformUp(plan, (node) => {
      if (node.kind === 'join') return pushJoinCondition(node);
      return node.kind === 'filter' ? (pushInto(node.child, conjunctsOf(node.condition)) ?? node) : node;
    }),
};
