import { MAX_PRECISION } from '../decimal.js';
import { PlanframeError } from '../errors.js';
import { literal, type Expr } from '../expression.js';
import { bitWidth } from '../integers.js';
import {
  FLOAT64,
  INT64,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  decimalOf,
  formatType,
  isFloat,
  isInteger,
  isNested,
  isNumeric,
  listOf,
  mapOf,
  sameType,
  structOf,
  type DataType,
} from '../types.js';
import { castCanFail, castTo, convertLiteral } from './cast.js';
import { asDecimal, innerPairs, isTemporal, scaleOf } from './conversion.js';

function commonNumber(a: DataType, b: DataType): DataType {
  if (isInteger(a) && isInteger(b)) return bitWidth(a) > bitWidth(b) ? a : b;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  if (x.kind !== 'decimal' || y.kind !== 'decimal') return FLOAT64;
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  // Past 38 digits, the fraction gives way.
  const scale = Math.min(Math.max(x.scale, y.scale), MAX_PRECISION - whole);
  return decimalOf(whole + scale, scale);
}

function commonNested(a: DataType, b: DataType): DataType | undefined {
  const inner = innerPairs(a, b)?.map(([x, y]) => commonType(x, y));
  if (inner === undefined || !inner.every((type) => type !== undefined)) return undefined;
  if (a.kind !== 'struct' || b.kind !== 'struct') {
    return a.kind === 'list' ? listOf(inner[0]) : mapOf(inner[0], inner[1]);
  }
  if (a.fields.some(({ name }, index) => name.toLowerCase() !== b.fields[index].name.toLowerCase())) return undefined;
  return structOf(a.fields.map(({ name }, index) => ({ name, type: inner[index] })));
}

/** The type to which Spark's ANSI mode brings two values that meet, as in a comparison, a `when` or a union. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (b.kind === 'null' || sameType(a, b)) return a;
  if (a.kind === 'null') return b;
  if (isNested(a) || isNested(b)) return commonNested(a, b);
  if (a.kind === 'string' || b.kind === 'string') {
    const other = a.kind === 'string' ? b : a;
    return isInteger(other) ? INT64 : isNumeric(other) ? FLOAT64 : other;
  }
  if (isNumeric(a) && isNumeric(b)) return commonNumber(a, b);
  if (!isTemporal(a) || !isTemporal(b)) return undefined;
  return a.kind === 'timestamp' || b.kind === 'timestamp' ? TIMESTAMP : TIMESTAMP_NTZ;
}

/** Spark's ANSI store assignment: the casts that need not be written, though a value may still overflow. */
export function canAssign(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || sameType(from, to)) return true;
  if (isNested(from) || isNested(to)) return innerPairs(from, to)?.every(([a, b]) => canAssign(a, b)) ?? false;
  return to.kind === 'string' || (isNumeric(from) && isNumeric(to)) || (isTemporal(from) && isTemporal(to));
}

/**
 * `expr` as a value for a table's column. A string literal may stand for a date, a timestamp or a decimal, since
 * JavaScript has no other way to write one.
 */
export function assignTo(expr: Expr, type: DataType, columnName: string): Expr {
  const spelt = expr.kind === 'literal' && expr.type.kind === 'string' && (isTemporal(type) || type.kind === 'decimal');
  if (spelt || canAssign(expr.type, type)) return castTo(expr, type);
  throw new PlanframeError(
    'DATATYPE_MISMATCH',
    `Cannot store ${formatType(expr.type)} in the column '${columnName}', which is ${formatType(type)}. ` +
      `Convert the value first, as with cast('${formatType(type)}').`,
  );
}

/** Beside a decimal, an integer literal counts only the digits that it has. */
export function besideDecimal(expr: Expr, other: Expr): Expr {
  if (other.type.kind !== 'decimal' || expr.kind !== 'literal' || !isInteger(expr.type) || expr.value === null) {
    return expr;
  }
  return literal(expr.value, decimalOf(String(expr.value).replace('-', '').length, 0));
}

/** Whether widening `from` to `to` keeps distinct values distinct. */
function widensExactly(from: DataType, to: DataType): boolean {
  if (from.kind === 'date') return to.kind === 'timestamp_ntz';
  if (!isNumeric(from)) return false;
  if (!isFloat(to)) return !castCanFail(from, to) && scaleOf(from) <= scaleOf(to);
  const digits = asDecimal(from);
  return digits.kind !== 'decimal' || digits.precision <= 15;
}

/**
 * `others`, which are compared with `subject` as `common`, as literals of the subject's own type, if that changes no
 * answer. The subject then needs no cast, and a filter on it can use statistics.
 */
export function narrowLiterals(subject: Expr, others: readonly Expr[], common: DataType): Expr[] | undefined {
  if (subject.kind === 'literal' || !widensExactly(subject.type, common)) return undefined;
  const narrowed: Expr[] = [];
  for (const other of others) {
    const wide = castTo(other, common);
    if (wide.kind !== 'literal') return undefined;
    const value = convertLiteral(wide.value, common, subject.type);
    if (value === undefined || convertLiteral(value, subject.type, common) !== wide.value) return undefined;
    narrowed.push(literal(value, subject.type));
  }
  return narrowed;
}
