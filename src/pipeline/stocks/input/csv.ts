import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { col, type ActionOptions, type DataFrame, type Session } from '../../../index.js';
import type { Location } from '../../location.js';
import type { Settings } from '../options.js';
import { findColumns, PRICES, type BarColumns } from './names.js';
import { FILE_COLUMN, standardize, tickerOfFile } from './standardize.js';
import { isNumeric } from './times.js';
import { hasTickerRows, readTickerColumns } from './yfinance.js';

type CsvOptions = ActionOptions & Pick<Settings, 'dateOrder' | 'encoding'>;

/** Up to this size, the reader infers types from every row. */
const WHOLLY_INFERRED_BYTES = 32 * 2 ** 20;
const MOST_GZIP_RATIO = 16;

/** In a large input, a fractional volume may come after the rows that were sampled. */
function isWhollyInferred(files: readonly string[]): boolean {
  const bytes = (file: string): number => statSync(file).size * (/\.gz$/i.test(file) ? MOST_GZIP_RATIO : 1);
  return files.reduce((total, file) => total + bytes(file), 0) <= WHOLLY_INFERRED_BYTES;
}

/** Types for the columns that were inferred as text but must not be. The reader then names the line at fault. */
function typesForText({ schema }: DataFrame, { volume, time, date, tradeDate }: BarColumns): Record<string, string> {
  const types: Record<string, string> = {};
  if (!isNumeric(schema[volume])) types[volume] = 'float64';
  if (date === undefined && schema[time] === 'string') types[time] = 'timestamp';
  for (const name of [date, tradeDate]) if (name !== undefined && schema[name] === 'string') types[name] = 'date';
  return types;
}

/** Files that have one header. */
interface Layout {
  readonly names: readonly string[];
  readonly files: string[];
}

/** `folderNames` are the columns that `key=value` folders add. */
async function readAlike(
  session: Session,
  paths: readonly string[],
  { names, files }: Layout,
  folderNames: readonly string[],
  action: CsvOptions,
): Promise<DataFrame> {
  const columns = findColumns([...names, ...folderNames], paths[0]);
  const used = new Set(Object.values(columns));
  // Columns that are ignored stay text, so that nothing in them can be an error.
  const texts = names.filter((name) => !used.has(name) || name === columns.ticker);
  const columnTypes = Object.fromEntries([
    ...texts.map((name) => [name, 'string']),
    ...PRICES.map((role) => [columns[role], 'float64']),
    ...(!session.isRemote && isWhollyInferred(files) ? [] : [[columns.volume, 'float64']]),
  ]) as Record<string, string>;
  const options = { ...action, ...(columns.ticker === undefined && { fileNameColumn: FILE_COLUMN }) };
  let frame = await session.read.csv(paths, { ...options, columnTypes });
  const corrections = typesForText(frame, columns);
  if (Object.keys(corrections).length > 0) {
    frame = await session.read.csv(paths, { ...options, columnTypes: { ...columnTypes, ...corrections } });
  }
  const ticker = columns.ticker === undefined ? tickerOfFile() : col(columns.ticker);
  return standardize(frame, columns, ticker);
}

/** Files are grouped by their headers, so one folder may hold several vendors' layouts. `aside` runs the peeks. */
export async function readCsvBars(
  session: Session,
  aside: Session,
  { path, files }: Location,
  action: CsvOptions,
): Promise<DataFrame> {
  const frames: DataFrame[] = [];
  const layouts = new Map<string, Layout>();
  for (const file of files.length > 0 ? files : [path]) {
    const text = await aside.read.csv(file, { ...action, inferTypes: false });
    const names = text.columns;
    const key = JSON.stringify(names);
    if (hasTickerRows(names)) frames.push(...(await readTickerColumns(session, file, text, { signal: action.signal })));
    else if (layouts.has(key)) layouts.get(key)!.files.push(file);
    else if (names.length > 0) layouts.set(key, { names, files: [file] });
  }
  if (frames.length + layouts.size === 0) findColumns([], path);
  const [first] = layouts.values();
  if (first?.files.length === files.length && files.some((file) => dirname(file).includes('='))) {
    const { columns } = await aside.read.csv(path, { ...action, inferTypes: false });
    const folderNames = columns.filter((name) => !first.names.includes(name));
    return readAlike(session, [path], first, folderNames, action);
  }
  for (const layout of layouts.values()) frames.push(await readAlike(session, layout.files, layout, [], action));
  return frames.reduce((all, frame) => all.union(frame));
}
