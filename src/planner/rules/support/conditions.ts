import { literal, type Call, type Expr } from '../../expression.js';
import { logical, type LogicalPlan } from '../../logical.js';
import { BOOLEAN, isFloat, isNested, isNumeric } from '../../types.js';
import { isComparison } from './comparisons.js';
import { idsOf, readsOnly } from './expressions.js';
import { canFail } from './traits.js';

export const TRUE = literal(true, BOOLEAN);
export const FALSE = literal(false, BOOLEAN);

export function isCall<Name extends string>(expr: Expr, name: Name): expr is Call & { readonly name: Name } {
  return expr.kind === 'call' && expr.name === name;
}

export function isLiteral(expr: Expr, value: boolean | null): boolean {
  return expr.kind === 'literal' && expr.value === value;
}

export function booleanCall(name: string, ...args: Expr[]): Call {
  return { kind: 'call', name, args, type: BOOLEAN };
}

/** The operands of a chain of `and` or of `or`, in the order in which they are evaluated. */
export function operandsOf(operator: 'and' | 'or', expr: Expr): Expr[] {
  const operands: Expr[] = [];
  const seen = new Set<Expr>();
  const pending = [expr];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (seen.has(next)) continue;
    seen.add(next);
    if (isCall(next, operator)) pending.push(next.args[1], next.args[0]);
    else operands.push(next);
  }
  return operands;
}

export function conjunctsOf(condition: Expr | null): Expr[] {
  return condition ? operandsOf('and', condition) : [];
}

/** A longer one is split in halves, which keeps its order and makes it shallow. */
const LONGEST_CHAIN = 32;

export function chain(operator: 'and' | 'or', operands: readonly Expr[]): Expr | null {
  if (operands.length === 0) return null;
  const join = (left: Expr, right: Expr): Expr => booleanCall(operator, left, right);
  if (operands.length <= LONGEST_CHAIN) return operands.reduce(join);
  const half = operands.length >> 1;
  return [operands.slice(0, half), operands.slice(half)].flatMap((part) => chain(operator, part) ?? []).reduce(join);
}

export function filtered(child: LogicalPlan, conjuncts: readonly Expr[]): LogicalPlan {
  const condition = chain('and', conjuncts);
  return condition ? logical({ kind: 'filter', condition, child }) : child;
}

const LOGIC = new Set(['and', 'or', 'not']);
const TESTS = new Set(['isIn', 'isNull', 'isNotNull', 'eqNullSafe', 'startsWith']);

export function isLogic(name: string): boolean {
  return LOGIC.has(name);
}

export function isTest(name: string): boolean {
  return isComparison(name) || TESTS.has(name);
}

/** Whether it only compares columns and literals, so that equal keys, such as -0.0 and 0.0, get the same answer. */
function isPlainTest(expr: Expr): boolean {
  if (expr.kind !== 'call') return expr.kind === 'column';
  if (isLogic(expr.name)) return expr.args.every(isPlainTest);
  return isTest(expr.name) && expr.args.every((arg) => arg.kind === 'literal' || isWidenedColumn(arg));
}

function isWidenedColumn(expr: Expr): boolean {
  if (!isCall(expr, 'cast')) return expr.kind === 'column';
  return expr.args[0].kind === 'column' && isNumeric(expr.type) && !canFail(expr);
}

/** Whether a conjunct has one answer for all the rows that agree on the columns `keys`. */
export function decidedBy(keys: readonly Expr[]): (conjunct: Expr) => boolean {
  const columns = keys.filter((key) => key.kind === 'column');
  const all = idsOf(columns);
  // -0.0 groups with 0.0, but a function can tell them apart.
  const exact = idsOf(columns.filter(({ type }) => !isFloat(type) && !isNested(type)));
  return (conjunct) => readsOnly(conjunct, exact) || (readsOnly(conjunct, all) && isPlainTest(conjunct));
}
