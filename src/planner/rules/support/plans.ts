import { mapSame, passThrough, type Attribute, type Expr } from '../../expression.js';
import { logical, type JoinType, type LogicalPlan } from '../../logical.js';
import { children, mapChildren } from '../../tree.js';
import { exprsOf, sameColumns, type ExprRewrite } from './expressions.js';
import { isVolatile } from './traits.js';

export type UnaryPlan = Extract<LogicalPlan, { child: LogicalPlan }>;

/** The sides whose columns are null in a row without a match. */
export const PADDED_SIDES: Readonly<Record<JoinType, readonly ('left' | 'right')[]>> = {
  inner: [],
  cross: [],
  left: ['right'],
  right: ['left'],
  semi: [],
  anti: [],
  full: ['left', 'right'],
};

export function withChild(plan: UnaryPlan, child: LogicalPlan): LogicalPlan {
  return child === plan.child ? plan : logical({ ...plan, child });
}

/** Applies `change` to every node, children first. A chain of single children costs no stack. */
export function transformUp(plan: LogicalPlan, change: (node: LogicalPlan) => LogicalPlan): LogicalPlan {
  const parents: UnaryPlan[] = [];
  let bottom = plan;
  for (; 'child' in bottom; bottom = bottom.child) parents.push(bottom);
  let result = change(bottom.kind === 'scan' ? bottom : mapChildren(bottom, (child) => transformUp(child, change)));
  for (let index = parents.length - 1; index >= 0; index--) result = change(withChild(parents[index], result));
  return result;
}

/** Every node once, though a self-join shares a subtree. */
export function logicalNodes(root: LogicalPlan): LogicalPlan[] {
  const nodes = new Set([root]);
  for (const node of nodes) for (const child of children(node)) nodes.add(child);
  return [...nodes];
}

/** An observed plan must run even where nothing needs its rows. */
export function isObserved(plan: LogicalPlan): boolean {
  return logicalNodes(plan).some((node) => node.kind === 'observe');
}

/** Exactly `columns` of `plan`, in that order. */
export function selecting(plan: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  return sameColumns(plan.output, columns)
    ? plan
    : logical({ kind: 'project', items: columns.map(passThrough), child: plan });
}

/** The expressions that a node evaluates over its input. */
export function nodeExprs(plan: LogicalPlan): readonly Expr[] {
  switch (plan.kind) {
    case 'project':
      return exprsOf(plan.items);
    case 'filter':
    case 'join':
      return plan.condition ? [plan.condition] : [];
    case 'aggregate':
      return exprsOf([...plan.keys, ...plan.aggregates]);
    case 'window':
      return [...plan.partitionBy, ...exprsOf(plan.orderBy), ...exprsOf(plan.items)];
    case 'groupLimit':
      return [...plan.partitionBy, ...exprsOf(plan.orderBy)];
    case 'sort':
      return exprsOf(plan.keys);
    case 'repartition':
      return plan.keys;
    case 'explode':
      return [plan.list];
    case 'observe':
      return exprsOf(plan.aggregates);
    case 'evalUdf':
      return plan.calls.flatMap((call) => call.expr.args);
    default:
      return [];
  }
}

/** Whether the node's values depend on which rows reach it, and in what order. */
export function hasVolatile(plan: LogicalPlan): boolean {
  return nodeExprs(plan).some(isVolatile);
}

/** Rewrites the node's own expressions. `change` must keep an aggregate, window or UDF call the kind that it is. */
export function mapNodeExprs(plan: LogicalPlan, change: ExprRewrite): LogicalPlan {
  const each = <T extends { readonly expr: Expr }>(items: readonly T[]): readonly T[] =>
    mapSame(items, (item) => {
      const expr = change(item.expr);
      return expr === item.expr ? item : { ...item, expr };
    });
  const patched = <P extends LogicalPlan>(node: P, parts: Partial<P>): P =>
    (Object.keys(parts) as (keyof P)[]).every((key) => parts[key] === node[key]) ? node : { ...node, ...parts };
  switch (plan.kind) {
    case 'project':
      return patched(plan, { items: each(plan.items) });
    case 'filter':
    case 'join':
      return plan.condition ? patched(plan, { condition: change(plan.condition) }) : plan;
    case 'aggregate':
      return patched(plan, { keys: each(plan.keys), aggregates: each(plan.aggregates) });
    case 'window':
      return patched(plan, {
        partitionBy: mapSame(plan.partitionBy, change),
        orderBy: each(plan.orderBy),
        items: each(plan.items),
      });
    case 'groupLimit':
      return patched(plan, { partitionBy: mapSame(plan.partitionBy, change), orderBy: each(plan.orderBy) });
    case 'sort':
      return patched(plan, { keys: each(plan.keys) });
    case 'repartition':
      return patched(plan, { keys: mapSame(plan.keys, change) });
    case 'explode':
      return patched(plan, { list: change(plan.list) });
    case 'observe':
      return patched(plan, { aggregates: each(plan.aggregates) });
    case 'evalUdf':
      return patched(plan, { calls: each(plan.calls) });
    default:
      return plan;
  }
}

/** A bound that holds whatever the data is. */
export function mostRows(plan: LogicalPlan): number {
  switch (plan.kind) {
    case 'limit':
      return Math.min(plan.count, mostRows(plan.child));
    case 'aggregate':
      return plan.keys.length === 0 ? 1 : mostRows(plan.child);
    case 'union':
      return plan.inputs.reduce((total, input) => total + mostRows(input), 0);
    case 'join': {
      const left = mostRows(plan.left);
      if (plan.type === 'semi' || plan.type === 'anti' || left === Infinity) return left;
      const right = mostRows(plan.right);
      // A row without a match may be kept.
      return Math.max(Math.max(1, left) * Math.max(1, right), plan.type === 'full' ? left + right : 0);
    }
    case 'scan':
    case 'explode':
      return Infinity;
    default:
      return mostRows(plan.child);
  }
}
