import type { Table } from 'apache-arrow';
import { readValue } from '../../operators/vectors/values.js';
import type { Batch } from '../../operators/vectors/vector.js';
import { rowCount } from '../../planner/analyzer/aggregation.js';
import { PlanframeError } from '../../planner/errors.js';
import type { ExplainMode } from '../../planner/explain/plan-info.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import { FLAG, oneOf, wholeWithin } from '../../planner/options.js';
import type { ActionOptions } from '../backend.js';
import { toArrowTable } from '../convert/arrow.js';
import { rowsFromBatch } from '../convert/rows.js';
import { showText } from '../convert/show.js';
import { badArgument, checkOptions } from './checks.js';
import { ACTION_RULES, type Context } from './context.js';
import { checkRowsFit } from './result-size.js';

export interface CollectOptions extends ActionOptions {
  /** Gives every int64 as a bigint. By default it is a number, and one past 2^53 is an error. */
  readonly bigint?: boolean;
}

export interface ArrowOptions extends ActionOptions {
  /** By default, a large column of repeated strings may come dictionary-encoded. With false, every string column is Utf8. */
  readonly dictionaries?: boolean;
}

export interface ShowOptions extends ActionOptions {
  /** Default 20. */
  readonly rows?: number;
  /** The most characters of text in a cell. Default 20; false shows all. */
  readonly truncate?: number | boolean;
}

const COLLECT_RULES = { ...ACTION_RULES, bigint: FLAG };
const WHOLE = wholeWithin(0);
const SHOW_RULES = {
  ...ACTION_RULES,
  rows: WHOLE,
  truncate: { expected: 'a width, or false', accepts: (value: unknown) => FLAG.accepts(value) || WHOLE.accepts(value) },
};
const MODES = oneOf('simple', 'extended', 'formatted', 'analyze');

function totalRows(batches: readonly Batch[]): number {
  return batches.reduce((total, batch) => total + batch.length, 0);
}

export async function collect(context: Context, plan: LogicalPlan, options: CollectOptions): Promise<object[]> {
  const { bigint } = checkOptions('collect', options, COLLECT_RULES);
  const run = context.start('collect', plan, options);
  const batches = await context.backend.collect(plan, run.action);
  checkRowsFit(batches, totalRows(batches));
  const rows: object[] = [];
  for (const batch of batches) for (const row of rowsFromBatch(plan.output, batch, { bigint })) rows.push(row);
  run.finish(rows.length);
  return rows;
}

export async function* stream(context: Context, plan: LogicalPlan, options: CollectOptions): AsyncGenerator<object> {
  const { bigint, signal } = checkOptions('stream', options, COLLECT_RULES);
  const run = context.start('stream', plan, options);
  let given = 0;
  let failed = false;
  try {
    for await (const batch of context.backend.stream(plan, run.action)) {
      for (const row of rowsFromBatch(plan.output, batch, { bigint })) {
        // A slow reader can spend minutes on one batch.
        if (signal?.aborted) throw new PlanframeError('CANCELLED', 'stream was cancelled.', { cause: signal.reason });
        given++;
        yield row;
      }
    }
  } catch (error) {
    failed = true;
    throw error;
  } finally {
    if (!failed) run.finish(given);
  }
}

export async function toArrow(context: Context, plan: LogicalPlan, options: ArrowOptions): Promise<Table> {
  const run = context.start('toArrow', plan, checkOptions('toArrow', options, { ...ACTION_RULES, dictionaries: FLAG }));
  const { dictionaries = true } = options;
  const batches = await context.backend.collect(plan, run.action, { dictionaries });
  const table = await toArrowTable(plan.output, batches, dictionaries);
  run.finish(totalRows(batches));
  return table;
}

export async function count(context: Context, plan: LogicalPlan, options: ActionOptions): Promise<number> {
  const run = context.start('count', plan, checkOptions('count', options, ACTION_RULES));
  const batches = await context.backend.collect(rowCount(plan), run.action);
  const [result] = batches.filter((batch) => batch.length > 0);
  const rows = Number(readValue(result.columns[0], 0));
  run.finish(rows);
  return rows;
}

export async function show(context: Context, plan: LogicalPlan, options: ShowOptions): Promise<void> {
  const { rows = 20, truncate } = checkOptions('show', options, SHOW_RULES);
  const run = context.start('show', plan, options);
  // One row more tells whether any were left out.
  const batches = await context.backend.collect(logical({ kind: 'limit', child: plan, count: rows + 1 }), run.action);
  console.log(showText(plan.output, batches, { rows, truncate, timeZone: context.settings.timeZone }));
  run.finish(Math.min(rows, totalRows(batches)));
}

export async function explain(
  context: Context,
  plan: LogicalPlan,
  mode: ExplainMode,
  options: ActionOptions,
): Promise<string> {
  if (!MODES.accepts(mode)) throw badArgument('explain', MODES.expected, mode);
  if (mode !== 'analyze') return context.backend.explain(plan, mode, context.action('explain', options));
  const run = context.start('analyze', plan, checkOptions('explain', options, ACTION_RULES));
  const text = await context.backend.explain(plan, mode, run.action);
  const last = run.executions.at(-1);
  run.finish(last?.metrics.get(last.plan.id)?.rows ?? 0);
  return text;
}
