import { resolve } from 'node:path';
import { PlanframeError, type ActionOptions, type DataFrame, type Session, type WriteResult } from '../../index.js';
import { pathIn } from '../location.js';
import type { Settings } from './options.js';
import type { TableTarget } from './results.js';

function qualified(table: string): string {
  return (table.includes('.') ? table : `default.${table}`).toLowerCase();
}

/** Where a variant's signals go. */
export function signalsTarget({ variant, out, outputTable, input, table }: Settings): TableTarget {
  const target = outputTable
    ? { table: variant === 'fixed' ? outputTable : `${outputTable}_broken` }
    : { path: pathIn(out, variant === 'fixed' ? 'signals' : 'signals-broken') };
  const isInput =
    target.table === undefined
      ? input && resolve(input) === resolve(target.path)
      : table && qualified(table) === qualified(target.table);
  if (isInput) {
    const message = `The signals would overwrite the input, ${input ?? table}. Write them somewhere else.`;
    throw new PlanframeError('INVALID_OPTION', message);
  }
  return target;
}

/** The schema is replaced too: one input's volumes are whole numbers, and another's are not. */
export function overwriteTable(
  rows: DataFrame,
  target: TableTarget,
  options: ActionOptions & { readonly partitionBy?: readonly string[] } = {},
): Promise<WriteResult> {
  const all = { ...options, mode: 'overwrite', overwriteSchema: true } as const;
  return 'table' in target ? rows.write.saveAsTable(target.table, all) : rows.write.delta(target.path, all);
}

export function readTable(session: Session, target: TableTarget, options?: ActionOptions): Promise<DataFrame> {
  return 'table' in target ? session.table(target.table, options) : session.read.delta(target.path, options);
}
