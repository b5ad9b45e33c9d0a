import { col, PlanframeError, type ActionOptions, type DataFrame, type Session } from '../../../index.js';
import { locate } from '../../location.js';
import type { Settings } from '../options.js';
import { readCsvBars } from './csv.js';
import { findColumns } from './names.js';
import { FILE_COLUMN, standardize, tickerOfFile } from './standardize.js';

function barsOfTable(frame: DataFrame, source: string): DataFrame {
  const columns = findColumns(frame.columns, source);
  if (columns.ticker !== undefined) return standardize(frame, columns, col(columns.ticker));
  const message = `${source} is missing the column 'ticker'. Its columns are ${frame.columns.join(', ')}.`;
  throw new PlanframeError('UNRESOLVED_COLUMN', message);
}

/** The input's rows, in the pipeline's columns and types. `aside` runs any query that only looks at a header. */
export async function readBars(
  session: Session,
  aside: Session,
  { input, table, dateOrder, encoding }: Settings,
  action: ActionOptions,
): Promise<DataFrame> {
  if (table !== undefined) return barsOfTable(await session.table(table, action), `The table ${table}`);
  const location = await locate(session, input!, action);
  const { path, format } = location;
  const dialect = { ...(dateOrder && { dateOrder }), ...(encoding && { encoding }) };
  if (format === 'csv') return readCsvBars(session, aside, location, { ...action, ...dialect });
  if (format === 'delta') return barsOfTable(await session.read.delta(path, action), path);
  const frame = await session.read[format](path, action);
  const columns = findColumns(frame.columns, path);
  if (columns.ticker !== undefined) return standardize(frame, columns, col(columns.ticker));
  const named = await session.read[format](path, { ...action, fileNameColumn: FILE_COLUMN });
  return standardize(named, columns, tickerOfFile());
}
