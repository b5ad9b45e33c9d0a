import type { DataType } from './types.js';
import type { Value } from './values.js';

/** A column of a plan node's output, and the expression that reads it. Only `id` identifies it. */
export interface Attribute {
  readonly kind: 'column';
  readonly id: number;
  readonly name: string;
  readonly type: DataType;
}

export interface Literal {
  readonly kind: 'literal';
  readonly value: Value;
  readonly type: DataType;
}

/** A scalar function or operator, by its name in the registry. Arguments already have the types that it needs. */
export interface Call {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: DataType;
}

/** A lambda's parameter. */
export interface Variable {
  readonly kind: 'variable';
  readonly id: number;
  readonly name: string;
  readonly type: DataType;
}

/** An argument of a list function. Its `type` is its body's. */
export interface Lambda {
  readonly kind: 'lambda';
  readonly params: readonly Variable[];
  readonly body: Expr;
  readonly type: DataType;
}

export interface AggregateCall {
  readonly kind: 'aggregate';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: DataType;
}

/** `rowNumber`, `lag` and their kin, which exist only over a window. */
export interface WindowCall {
  readonly kind: 'windowCall';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: DataType;
}

export type UdfTarget =
  /** A closure that stays on the calling thread, which finds it by `id`. */
  | { readonly kind: 'closure'; readonly id: number }
  | { readonly kind: 'module'; readonly url: string; readonly exportName: string };

export interface UdfCall {
  readonly kind: 'udf';
  readonly name: string;
  readonly target: UdfTarget;
  readonly vectorized: boolean;
  readonly args: readonly Expr[];
  readonly type: DataType;
}

export type Expr = Attribute | Literal | Call | Variable | Lambda | AggregateCall | WindowCall | UdfCall;

/** An expression and the column that it makes. A column that passes through has `expr` equal to `column`. */
export interface Named<E extends Expr = Expr> {
  readonly expr: E;
  readonly column: Attribute;
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Bounds are offsets from the current row (or its order value): negative precedes, 0 is current, null is unbounded. */
export interface Frame {
  readonly unit: 'rows' | 'range';
  readonly start: number | null;
  readonly end: number | null;
}

export interface WindowItem extends Named<AggregateCall | WindowCall> {
  /** Ignored by a `WindowCall`. */
  readonly frame: Frame;
}

let lastId = 0;

/** An id for a column, variable, plan node or handle that nothing else on this thread has. */
export function nextId(): number {
  return ++lastId;
}

export function newAttribute(name: string, type: DataType): Attribute {
  return { kind: 'column', id: nextId(), name, type };
}

export function literal(value: Value, type: DataType): Literal {
  return { kind: 'literal', value, type };
}

export function passThrough(column: Attribute): Named {
  return { expr: column, column };
}

/** Maps `items`, and returns the same array when no item changed. */
export function mapSame<T>(items: readonly T[], change: (item: T, index: number) => T): readonly T[] {
  const changed = items.map(change);
  return changed.every((item, index) => item === items[index]) ? items : changed;
}

export function childExprs(expr: Expr): readonly Expr[] {
  if (expr.kind === 'lambda') return [expr.body];
  return 'args' in expr ? expr.args : [];
}

/** Rewrites the direct children, and returns the same object when none changed. */
export function mapChildExprs(expr: Expr, change: (child: Expr) => Expr): Expr {
  if (expr.kind === 'lambda') {
    const body = change(expr.body);
    return body === expr.body ? expr : { ...expr, body };
  }
  if (!('args' in expr)) return expr;
  const args = mapSame(expr.args, (arg) => change(arg));
  return args === expr.args ? expr : { ...expr, args };
}

export function someExpr(expr: Expr, test: (part: Expr) => boolean): boolean {
  return test(expr) || childExprs(expr).some((child) => someExpr(child, test));
}

/** The ids of the columns that `exprs` read. */
export function referencedIds(exprs: readonly Expr[], ids = new Set<number>(), seen = new Set<Expr>()): Set<number> {
  for (const expr of exprs) {
    if (expr.kind === 'column') ids.add(expr.id);
    else if (!seen.has(expr)) referencedIds(childExprs(expr), ids, seen.add(expr));
  }
  return ids;
}
