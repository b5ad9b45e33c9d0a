import { PlanframeError, type ErrorCode } from '../errors.js';
import { formatExpr } from '../explain/expression-text.js';
import type { Expr } from '../expression.js';
import {
  FLOAT64,
  NULL,
  formatType,
  isInteger,
  isNested,
  isNumeric,
  listOf,
  holdsMap,
  type DataType,
} from '../types.js';
import { castTo } from './cast.js';
import { canAssign, commonType } from './coercion.js';
import { showTyped } from './failure.js';

/** The arguments of one call, with the checks and implicit casts that definitions share. */
export class Arguments {
  constructor(
    private readonly signature: string,
    readonly all: readonly Expr[],
  ) {}

  get length(): number {
    return this.all.length;
  }

  at(index: number): Expr {
    return this.all[index];
  }

  refuse(problem: string, code: ErrorCode = 'DATATYPE_MISMATCH'): never {
    throw new PlanframeError(code, `${this.signature} ${problem}`);
  }

  mismatch(expr: Expr, wanted: string): never {
    return this.refuse(`needs ${wanted}, but got ${showTyped(expr)}.`);
  }

  /** With Spark's implicit cast: whatever a column of `type` could store, and strings. */
  as(index: number, type: DataType): Expr {
    const expr = this.at(index);
    if (canAssign(expr.type, type) || (expr.type.kind === 'string' && !isNested(type))) return castTo(expr, type);
    return this.mismatch(expr, formatType(type));
  }

  /** Keeps a number's type. Strings and nulls become float64. */
  number(index: number): Expr {
    const expr = this.at(index);
    if (isNumeric(expr.type)) return expr;
    if (expr.type.kind === 'string' || expr.type.kind === 'null') return castTo(expr, FLOAT64);
    return this.mismatch(expr, 'a number');
  }

  list(index: number): Expr {
    const expr = this.at(index);
    if (expr.type.kind === 'null') return castTo(expr, listOf(NULL));
    return expr.type.kind === 'list' ? expr : this.mismatch(expr, 'a list');
  }

  ordered(expr: Expr): Expr {
    return holdsMap(expr.type) ? this.mismatch(expr, 'values that can be compared, which maps cannot') : expr;
  }

  commonType(exprs: readonly Expr[]): DataType {
    return exprs.reduce<DataType>(
      (type, expr) =>
        commonType(type, expr.type) ??
        this.refuse(`needs values of one type, but got ${formatType(type)} and ${showTyped(expr)}. Cast one of them.`),
      NULL,
    );
  }

  /** For functions where Spark never converts strings. A literal still converts: it is how a date is written. */
  refuseTextAs(type: DataType, exprs: readonly Expr[]): void {
    const text = exprs.find((expr) => expr.type.kind === 'string' && expr.kind !== 'literal');
    if (text !== undefined && type.kind !== 'string')
      this.mismatch(text, `values of one type, here ${formatType(type)}`);
  }

  /** `exprs`, cast to their common type. */
  unify(exprs: readonly Expr[]): Expr[] {
    const type = this.commonType(exprs);
    return exprs.map((expr) => castTo(expr, type));
  }

  text(index: number, role: string): string {
    return this.constant(index, role, 'string', (type) => type.kind === 'string') as string;
  }

  integer(index: number, role: string): number {
    return Number(this.constant(index, role, 'integer', isInteger));
  }

  flag(index: number, role: string): boolean {
    return this.constant(index, role, 'boolean', (type) => type.kind === 'boolean') as boolean;
  }

  private constant(index: number, role: string, wanted: string, accepts: (type: DataType) => boolean): unknown {
    const expr = this.at(index);
    if (expr.kind === 'literal' && expr.value !== null && accepts(expr.type)) return expr.value;
    return this.refuse(`needs a constant ${wanted} for ${role}, but got ${formatExpr(expr)}.`, 'INVALID_ARGUMENT');
  }
}
