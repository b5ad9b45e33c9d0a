import { PlanframeError } from './errors.js';
import { evaluate } from './evaluate.js';
import { literal, referencedIds, type Call, type Expr } from './expression.js';
import type { Environment } from './functions/definition.js';
import type { Scan } from './logical.js';
import type { ScanExec } from './physical.js';
import { MIRRORED, NEGATED, isComparison, type Comparison } from './rules/support/comparisons.js';
import type { ColumnStats, DataFile } from './source.js';
import { isFloat, isNested, isNumeric } from './types.js';
import { compareValues, type Value } from './values.js';

/** What is known about the rows of one file or row group. */
interface Knowledge {
  readonly statsOf: (columnId: number) => ColumnStats | undefined;
  /** Columns that have one value in every row. */
  readonly constants: ReadonlyMap<number, Value>;
  readonly rows: number | undefined;
  readonly environment: Environment;
}

/** Undefined where it throws: the Filter above the scan then meets the error, if a row really reaches it. */
function tryEvaluate(expr: Expr, known: Knowledge): Value | undefined {
  try {
    return evaluate(expr, known.environment, (id) => known.constants.get(id) ?? null);
  } catch (error) {
    if (error instanceof PlanframeError) return undefined;
    throw error;
  }
}

function constantOf(expr: Expr, known: Knowledge): Value | undefined {
  if (expr.kind === 'literal') return expr.value;
  for (const id of referencedIds([expr])) if (!known.constants.has(id)) return undefined;
  return tryEvaluate(expr, known);
}

/** Whether `a <= b` gives `cast(a) <= cast(b)`. Local time can step back, so a timestamp's date does so only in UTC. */
function keepsOrder({ name, args: [from], type }: Call, { timeZone }: Environment): boolean {
  if (name !== 'cast') return false;
  if (from.type.kind === 'date') return type.kind === 'timestamp' || type.kind === 'timestamp_ntz';
  if (from.type.kind === 'timestamp') return type.kind === 'date' && timeZone === 'UTC';
  // NaN lies outside the bounds, and stays NaN only as a float.
  return isNumeric(from.type) && isNumeric(type) && (!isFloat(from.type) || isFloat(type));
}

/** The statistics of a column, or of a cast of one that keeps its order. */
function rangeOf(expr: Expr, known: Knowledge): ColumnStats | undefined {
  if (expr.kind === 'column') {
    const stats = known.statsOf(expr.id);
    return stats && !isFloat(expr.type) ? { ...stats, nanCount: 0 } : stats;
  }
  if (expr.kind !== 'call' || !keepsOrder(expr, known.environment)) return undefined;
  const inner = rangeOf(expr.args[0], known);
  const cast = (bound: Value | undefined): Value | undefined =>
    bound === undefined ? undefined : tryEvaluate({ ...expr, args: [literal(bound, expr.args[0].type)] }, known);
  return inner && { ...inner, min: cast(inner.min), max: cast(inner.max) };
}

function allNull(range: ColumnStats, { rows }: Knowledge): boolean {
  return rows !== undefined && range.nullCount === rows;
}

/** Whether `comparison` holds for some order from `lowest` to `highest`, where an order is a `compareValues` result. */
function holdsBetween(comparison: Comparison, lowest: number, highest: number): boolean {
  switch (comparison) {
    case 'eq':
      return lowest <= 0 && highest >= 0;
    case 'ne':
      return lowest !== 0 || highest !== 0;
    case 'lt':
      return lowest < 0;
    case 'le':
      return lowest <= 0;
    case 'gt':
      return highest > 0;
    case 'ge':
      return highest >= 0;
  }
}

function mayCompare(comparison: Comparison, left: Expr, right: Expr, known: Knowledge): boolean {
  const value = constantOf(right, known);
  if (value === undefined) {
    return constantOf(left, known) === undefined || mayCompare(MIRRORED[comparison], right, left, known);
  }
  if (value === null) return false;
  const range = rangeOf(left, known);
  if (!range || isNested(left.type)) return true;
  if (allNull(range, known)) return false;
  if (range.nanCount !== 0) {
    const order = compareValues(NaN, value);
    if (holdsBetween(comparison, order, order)) return true;
  }
  const { min = null, max = null } = range;
  const lowest = min === null ? -1 : compareValues(min, value);
  return holdsBetween(comparison, lowest, max === null ? 1 : compareValues(max, value));
}

function mayBeNull(expr: Expr, isNull: boolean, known: Knowledge): boolean {
  const range = rangeOf(expr, known);
  return !range || (isNull ? range.nullCount !== 0 : !allNull(range, known));
}

function mayStartWith([text, start]: readonly Expr[], known: Knowledge): boolean {
  const prefix = constantOf(start, known);
  if (typeof prefix !== 'string') return true;
  const min = rangeOf(text, known)?.min;
  const startsPast = typeof min === 'string' && !min.startsWith(prefix) && compareValues(min, prefix) > 0;
  return !startsPast && mayCompare('ge', text, start, known);
}

/** Whether `condition` may be `outcome` in some row. Null is neither outcome. */
function mayBe(condition: Expr, outcome: boolean, known: Knowledge): boolean {
  const constant = constantOf(condition, known);
  if (constant !== undefined) return constant === outcome;
  if (condition.kind === 'column') return mayCompare('eq', condition, literal(outcome, condition.type), known);
  if (condition.kind !== 'call') return true;
  const { name, args } = condition;
  if (isComparison(name)) return mayCompare(outcome ? name : NEGATED[name], args[0], args[1], known);
  switch (name) {
    case 'not':
      return mayBe(args[0], !outcome, known);
    case 'and':
    case 'or':
      return (name === 'and') === outcome
        ? args.every((arg) => mayBe(arg, outcome, known))
        : args.some((arg) => mayBe(arg, outcome, known));
    case 'isNull':
    case 'isNotNull':
      return mayBeNull(args[0], (name === 'isNull') === outcome, known);
    case 'isIn':
      return outcome
        ? args.slice(1).some((candidate) => mayCompare('eq', args[0], candidate, known))
        : args.slice(1).every((candidate) => mayCompare('ne', args[0], candidate, known));
    case 'eqNullSafe':
      return (
        !outcome ||
        args.every((arg) => (arg.kind === 'literal' ? arg.value === null : mayBeNull(arg, true, known))) ||
        mayCompare('eq', args[0], args[1], known)
      );
    case 'startsWith':
      return !outcome || mayStartWith(args, known);
    default:
      return true;
  }
}

const NO_CONSTANTS: ReadonlyMap<number, Value> = new Map();

/** False only where the statistics prove that no row passes every filter. */
export function mayMatch(
  filters: readonly Expr[],
  statsOf: (columnId: number) => ColumnStats | undefined,
  rows: number | undefined,
  environment: Environment,
): boolean {
  const known = { statsOf, constants: NO_CONSTANTS, rows, environment };
  return filters.every((filter) => mayBe(filter, true, known));
}

/** The scan's files that its filters cannot rule out by partition values or statistics. */
export function pruneFiles(scan: Scan | ScanExec, environment: Environment): DataFile[] {
  const { source, filters } = scan;
  if (source.kind !== 'files') return [];
  if (filters.length === 0) return [...source.files];
  const positions = new Map(scan.output.map((column, index) => [column.id, scan.columns[index]]));
  const constantSlots = [...positions]
    .map(([id, position]) => [id, source.constantColumns.indexOf(position)])
    .filter(([, slot]) => slot >= 0);
  return source.files.filter((file) => {
    const known: Knowledge = {
      statsOf: (id) => file.stats?.[positions.get(id) ?? -1],
      constants: new Map(constantSlots.map(([id, slot]) => [id, file.constants[slot]])),
      // Statistics may count rows that a deletion vector removes.
      rows: file.deleted ? undefined : file.rows,
      environment,
    };
    return filters.every((filter) => mayBe(filter, true, known));
  });
}
