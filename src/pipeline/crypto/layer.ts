import { col, lit, type ActionOptions, type Column, type DataFrame, type Schema, type Session } from '../../index.js';
import { findTable } from '../external-table.js';
import { DATE } from './snapshots.js';

/** One of the three tables, and how to work on it. */
export interface Layer {
  readonly session: Session;
  readonly path: string;
  readonly action: ActionOptions;
}

/**
 * The layer's table, made empty if it is missing. So a first run takes the same steps as any other, and two first runs
 * cannot overwrite each other unnoticed.
 */
export async function openLayer({ session, path, action }: Layer, schema: Schema): Promise<DataFrame> {
  const existing = await findTable(session, path, action);
  if (existing) return existing;
  await session.fromRows([], schema).write.delta(path, { ...action, mode: 'append', partitionBy: DATE });
  return session.read.delta(path, action);
}

export function onDates(dates: readonly string[]): Column {
  return dates.length === 0 ? lit(false) : col(DATE).isIn(...dates.map((date) => lit(date).cast('date')));
}
