import {
  childExprs,
  mapChildExprs,
  referencedIds,
  type Attribute,
  type Expr,
  type Named,
  type SortKey,
} from '../../expression.js';
import { sameType } from '../../types.js';
import type { Value } from '../../values.js';
import { isVolatile, traitsOf } from './traits.js';

export type ExprRewrite = (expr: Expr) => Expr;

/** Applies `change` to every part, children first. A shared part is visited once and stays shared. */
export function bottomUp(change: ExprRewrite): ExprRewrite {
  const done = new Map<Expr, Expr>();
  const lookUp = (child: Expr): Expr => done.get(child) ?? child;
  return function rewrite(expr) {
    let result = done.get(expr);
    if (result) return result;
    // Recursing here, not through `mapChildExprs`, costs one stack frame a level.
    for (const child of childExprs(expr)) rewrite(child);
    result = change(mapChildExprs(expr, lookUp));
    done.set(expr, result);
    return result;
  };
}

/** Replaces columns, by id. */
export function substitution(replacements: ReadonlyMap<number, Expr>): ExprRewrite {
  const replace: ExprRewrite = (expr) => (expr.kind === 'column' ? (replacements.get(expr.id) ?? expr) : expr);
  const rewrite = bottomUp(replace);
  return (expr) => (expr.kind === 'column' ? replace(expr) : rewrite(expr));
}

export function isPassThrough({ expr, column }: Named): boolean {
  return expr.kind === 'column' && expr.id === column.id;
}

/** What each column of `items` stands for, where that is not itself. */
export function definitionsOf(items: readonly Named[]): Map<number, Expr> {
  const definitions = new Map<number, Expr>();
  for (const item of items) if (!isPassThrough(item)) definitions.set(item.column.id, item.expr);
  return definitions;
}

export function exprsOf(items: readonly { readonly expr: Expr }[]): Expr[] {
  return items.map((item) => item.expr);
}

export function idsOf(columns: readonly Attribute[]): Set<number> {
  const ids = new Set<number>();
  for (const column of columns) ids.add(column.id);
  return ids;
}

export function readsOnly(expr: Expr, ids: ReadonlySet<number>): boolean {
  for (const id of referencedIds([expr])) if (!ids.has(id)) return false;
  return true;
}

export function readsAny(exprs: readonly Expr[], ids: ReadonlySet<number>): boolean {
  for (const id of referencedIds(exprs)) if (ids.has(id)) return true;
  return false;
}

export function sameColumns(a: readonly Attribute[], b: readonly Attribute[]): boolean {
  return a.length === b.length && a.every(({ id, name }, index) => id === b[index].id && name === b[index].name);
}

/** Stricter than SQL's equality: -0.0 is not 0.0. */
function sameValue(a: Value, b: Value): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  return a.length === b.length && Array.from<Value>(a).every((element, index) => sameValue(element, b[index]));
}

/** Up to this size, comparing a shared part again is quicker than remembering it. */
const UNSHARED_SIZE = 64;

function sameParts(a: Expr, b: Expr, matched?: Map<Expr, Expr>): boolean {
  if (a === b || matched?.get(a) === b) return true;
  if (a.kind === 'column' || a.kind === 'variable') return b.kind === a.kind && a.id === b.id;
  if (a.kind !== b.kind || !sameType(a.type, b.type)) return false;
  if (a.kind === 'literal') return b.kind === 'literal' && sameValue(a.value, b.value);
  if ('name' in a && 'name' in b && a.name !== b.name) return false;
  const [ours, theirs] = [childExprs(a), childExprs(b)];
  if (ours.length !== theirs.length) return false;
  for (let index = 0; index < ours.length; index++) if (!sameParts(ours[index], theirs[index], matched)) return false;
  matched?.set(a, b);
  return true;
}

/** Whether the two surely give the same value in every row. A volatile expression does not even equal itself. */
export function sameExpr(a: Expr, b: Expr): boolean {
  if (a.kind === 'column') return b.kind === 'column' && a.id === b.id;
  return (
    a.kind === b.kind && sameParts(a, b, traitsOf(a).size > UNSHARED_SIZE ? new Map() : undefined) && !isVolatile(a)
  );
}

export function includesExpr(exprs: readonly Expr[], wanted: Expr): boolean {
  return exprs.some((expr) => sameExpr(expr, wanted));
}

/** `earlier`, then those of `exprs` that repeat nothing before them. */
export function distinctExprs(exprs: readonly Expr[], earlier: readonly Expr[] = []): Expr[] {
  const distinct = [...earlier];
  for (const expr of exprs) if (!includesExpr(distinct, expr)) distinct.push(expr);
  return distinct;
}

export function sameDirection(a: Omit<SortKey, 'expr'>, b: Omit<SortKey, 'expr'>): boolean {
  return a.descending === b.descending && a.nullsFirst === b.nullsFirst;
}

/** Whether rows in the order `keys` are also in the order `prefix`. */
export function startsWithOrder(keys: readonly SortKey[], prefix: readonly SortKey[]): boolean {
  return (
    prefix.length <= keys.length &&
    prefix.every((key, index) => sameDirection(key, keys[index]) && sameExpr(key.expr, keys[index].expr))
  );
}
