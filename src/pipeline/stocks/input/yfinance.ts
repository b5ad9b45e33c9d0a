// yfinance saves two header rows, one of fields and one of tickers, in either order, and then a row that names the index:
//   Price,Close,Close,High,…
//   Ticker,AAPL,MSFT,AAPL,…
//   Datetime,,,,…
import { col, lit, PlanframeError, type ActionOptions, type DataFrame, type Session } from '../../../index.js';
import { findColumns, isPriceName, isTimeName, PRICES } from './names.js';
import { standardize } from './standardize.js';

/** Whether a header is the first of those rows: it names no time, since that comes two rows down. */
export function hasTickerRows(names: readonly string[]): boolean {
  if (!/^(price|ticker|_c0)$/i.test(names[0] ?? '') || names.some(isTimeName)) return false;
  return names[0].toLowerCase() === 'price' || names.some((name) => names.includes(`${name}_2`));
}

/** The reader tells repeated names apart as `Close` and `Close_2`. */
function asWritten(name: string, names: readonly string[]): string {
  const stem = name.replace(/_\d+$/, '');
  return names.includes(stem) ? stem : name;
}

/** The bars of each ticker in `file`, of which `text` is a read without types. */
export async function readTickerColumns(
  session: Session,
  file: string,
  text: DataFrame,
  action: ActionOptions,
): Promise<DataFrame[]> {
  const [time, ...names] = text.columns;
  const [second, third] = await text.limit(2).typed<Record<string, string | null>>().collect(action);
  if (!second || !/^(price|ticker|)$/i.test(second[time] ?? '')) {
    const message = `${file} is missing the column 'timestamp'. Its columns are ${text.columns.join(', ')}.`;
    throw new PlanframeError('UNRESOLVED_COLUMN', message);
  }
  const fieldsComeFirst = names.some(isPriceName);
  const byTicker = new Map<string, Map<string, string>>();
  for (const name of names) {
    const labels = [asWritten(name, names), second[name] ?? ''];
    const [field, ticker] = fieldsComeFirst ? labels : labels.reverse();
    byTicker.set(ticker, (byTicker.get(ticker) ?? new Map<string, string>()).set(field, name));
  }
  const headerRows = third && isTimeName(third[time] ?? '') ? 3 : 2;
  const columnTypes = Object.fromEntries([[time, 'timestamp'], ...names.map((name) => [name, 'float64'])]);
  const frame = await session.read.csv(file, { ...action, headerRows, columnTypes });
  return [...byTicker].map(([ticker, fields]) => {
    const own = frame.select(
      col(time).as('timestamp'),
      [...fields].map(([field, name]) => col(name).as(field)),
    );
    const columns = findColumns(own.columns, `${file}, for ${ticker},`);
    // In a file of several tickers, a minute in which this one did not trade is empty, and is no bar.
    const hasPrice = PRICES.map((role) => col(columns[role]).isNotNull()).reduce((any, test) => any.or(test));
    return standardize(byTicker.size > 1 ? own.filter(hasPrice) : own, columns, lit(ticker));
  });
}
