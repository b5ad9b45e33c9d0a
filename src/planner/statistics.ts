import type { Attribute, Expr } from './expression.js';
import type { AggregateExec, JoinExec, PhysicalPlan, ScanExec } from './physical.js';
import type { DataFile } from './source.js';
import { children } from './tree.js';
import { elementType, type DataType } from './types.js';

/** A guess at the size in memory of a node's output. */
export interface Estimate {
  readonly rows: number;
  readonly bytes: number;
  /** Bytes a row, for the columns of which more is known than their type. */
  readonly widths: ReadonlyMap<number, number>;
}

const LIST_LENGTH = 8;
/** With no count of distinct values, each key is taken to tell this share of the remaining rows apart. */
const KEY_SPREAD = 0.1;
const FEW_GROUPS = 100;
/** Conditions are often correlated, so their product is not trusted below this. */
const LEAST_SELECTIVITY = 0.02;
const SELECTIVITY = new Map([
  ['eq', 0.1],
  ['eqNullSafe', 0.1],
  ['isNull', 0.2],
  ['ne', 0.9],
  ['isNotNull', 1],
]);
const FIXED_WIDTHS = new Map([
  ['null', 0],
  ['boolean', 1],
  ['int8', 1],
  ['int16', 2],
  ['int32', 4],
  ['float32', 4],
  ['date', 4],
  ['int64', 8],
  ['float64', 8],
  ['timestamp', 8],
  ['timestamp_ntz', 8],
  ['decimal', 16],
]);

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function typeWidth(type: DataType): number {
  if (type.kind === 'struct') return sum(type.fields.map((field) => typeWidth(field.type)));
  if (type.kind === 'list' || type.kind === 'map') return 4 + LIST_LENGTH * typeWidth(elementType(type));
  return FIXED_WIDTHS.get(type.kind) ?? 20;
}

function widthOf(expr: Expr, widths: ReadonlyMap<number, number>): number {
  if (expr.kind === 'column') return widths.get(expr.id) ?? typeWidth(expr.type);
  const source = expr.kind === 'call' && expr.type.kind === 'list' ? expr.args[0] : undefined;
  return source?.type.kind === 'list' ? widthOf(source, widths) : typeWidth(expr.type);
}

function sized(output: readonly Attribute[], rows: number, widths: ReadonlyMap<number, number>): Estimate {
  let width = 0;
  for (const column of output) width += widthOf(column, widths);
  return { rows, bytes: Math.min(Number.MAX_SAFE_INTEGER, Math.ceil(rows * Math.max(1, width))), widths };
}

/** The share of rows that pass. */
function selectivity(condition: Expr, depth = 0): number {
  if (condition.kind === 'literal') return condition.value === true ? 1 : 0;
  if (condition.kind !== 'call' || depth > 8) return 0.5;
  const { name, args } = condition;
  if (name === 'isIn') return Math.min(0.5, 0.1 * (args.length - 1));
  if (name !== 'and' && name !== 'or') return SELECTIVITY.get(name) ?? 0.5;
  const [left, right] = args.map((arg) => selectivity(arg, depth + 1));
  return name === 'and' ? Math.max(LEAST_SELECTIVITY, left * right) : left + right - left * right;
}

function shareRead({ source, files }: ScanExec): number {
  if (source.kind !== 'files' || files.length === source.files.length) return 1;
  const bytesOf = (some: readonly DataFile[]): number => sum(some.map((file) => file.bytes));
  return bytesOf(files) / Math.max(1, bytesOf(source.files));
}

function estimateScan(scan: ScanExec): Estimate {
  const { schema, bytes } = scan.source;
  const guess = sum(schema.map(({ type }) => typeWidth(type)));
  const fixed = sum(schema.map(({ type }) => FIXED_WIDTHS.get(type.kind) ?? 0));
  const rows = scan.source.rows ?? bytes / Math.max(1, guess);
  // The source's size, less its fixed-width columns, is shared among the others.
  const scale = rows > 0 && guess > fixed ? Math.max(0.2, (bytes / rows - fixed) / (guess - fixed)) : 1;
  const variable = scan.output.filter(({ type }) => !FIXED_WIDTHS.has(type.kind));
  const widths = new Map(variable.map(({ id, type }) => [id, typeWidth(type) * scale]));
  return sized(scan.output, rows * shareRead(scan), widths);
}

function groupCount({ keys }: AggregateExec, rows: number): number {
  if (keys.length === 0) return 1;
  const varied = keys.filter(({ expr }) => expr.kind !== 'literal' && expr.type.kind !== 'boolean').length;
  return Math.min(rows, Math.max(FEW_GROUPS, rows * (1 - (1 - KEY_SPREAD) ** varied)));
}

function estimateAggregate(plan: AggregateExec, input: Estimate, isGrouped: boolean): Estimate {
  const rows = isGrouped ? input.rows : groupCount(plan, input.rows);
  const widths = new Map(plan.keys.map(({ expr, column }) => [column.id, widthOf(expr, input.widths)]));
  for (const { expr, column, state } of plan.aggregates) {
    const from = state ?? expr.args[0];
    if (column.type.kind !== 'list' || !from) continue;
    const valuesPerGroup = expr.name === 'collectList' ? input.rows / Math.max(1, rows) : 1;
    widths.set(column.id, Math.max(typeWidth(column.type), widthOf(from, input.widths) * valuesPerGroup));
  }
  return sized(plan.output, rows, widths);
}

function joinRows({ type, leftKeys, condition }: JoinExec, left: number, right: number): number {
  if (type === 'semi' || type === 'anti') return left;
  if (leftKeys.length === 0) return left * right * (condition ? selectivity(condition) : 1);
  return type === 'full' ? left + right : Math.max(left, right);
}

/** Whether the node's rows come from a partial aggregate on as many keys, which has already been taken to shrink them. */
function followsPartial(plan: AggregateExec): boolean {
  let below = plan.child;
  while (below.kind === 'exchange' || below.kind === 'shuffleRead') below = below.child;
  return below.kind === 'aggregate' && below.mode === 'partial' && below.keys.length === plan.keys.length;
}

function derive(plan: PhysicalPlan, inputs: readonly Estimate[]): Estimate {
  const [input] = inputs;
  switch (plan.kind) {
    case 'scan':
      return estimateScan(plan);
    case 'project': {
      const widths = new Map(plan.items.map(({ expr, column }) => [column.id, widthOf(expr, input.widths)]));
      return sized(plan.output, input.rows, widths);
    }
    case 'filter': {
      // The files that were skipped held rows that this filter would drop.
      const read = plan.child.kind === 'scan' ? shareRead(plan.child) : 1;
      const share = read === 0 ? 0 : Math.min(1, selectivity(plan.condition) / read);
      return sized(plan.output, input.rows * share, input.widths);
    }
    case 'aggregate':
      return estimateAggregate(plan, input, followsPartial(plan));
    case 'join': {
      const rows = joinRows(plan, input.rows, inputs[1].rows);
      return sized(plan.output, rows, new Map([...input.widths, ...inputs[1].widths]));
    }
    case 'union': {
      const widest = (index: number): number =>
        Math.max(...plan.inputs.map(({ output }, which) => widthOf(output[index], inputs[which].widths)));
      const widths = new Map(plan.output.map(({ id }, index) => [id, widest(index)]));
      return sized(plan.output, sum(inputs.map(({ rows }) => rows)), widths);
    }
    case 'take':
      return sized(plan.output, Math.min(plan.count, input.rows), input.widths);
    case 'sample':
      return sized(plan.output, input.rows * plan.fraction, input.widths);
    case 'explode': {
      const elements = widthOf(plan.list, input.widths) / Math.max(1, typeWidth(plan.element.type));
      return sized(plan.output, input.rows * Math.max(1, elements), input.widths);
    }
    case 'expand':
      return sized(plan.output, input.rows * plan.copies.length, input.widths);
    default:
      return sized(plan.output, input.rows, input.widths);
  }
}

const known = new WeakMap<PhysicalPlan, Estimate>();

/** `plan` must hold no ReusedExchange: see `expandReuse`. */
export function estimate(plan: PhysicalPlan): Estimate {
  let result = known.get(plan);
  if (!result) {
    result = derive(plan, 'child' in plan ? [estimate(plan.child)] : children(plan).map(estimate));
    known.set(plan, result);
  }
  return result;
}
