import { col, regexpExtract, regexpReplace, toDate, when, type Column, type DataFrame } from '../../../index.js';
import { PRICES, type BarColumns } from './names.js';
import { asDate, asTimestamp, type Typed } from './times.js';

/** The name under which a read adds each row's file, where the ticker must come from that. */
export const FILE_COLUMN = '_bars_file';

/** From a `ticker=` folder, or else the file's name up to its first underscore. */
export function tickerOfFile(): Column {
  const folder = regexpExtract(FILE_COLUMN, '(?i)[/\\\\](?:ticker|symbol)=([^/\\\\]+)[/\\\\]', 1);
  const name = regexpExtract(FILE_COLUMN, '([^/\\\\]*)$', 1);
  return when(folder.ne(''), folder).otherwise(regexpReplace(name, '(?i)_.*|(\\.snappy|\\.zstd)?\\.\\w+(\\.gz)?$', ''));
}

/** The pipeline's eight columns. One that is already of the right type is passed on untouched. */
export function standardize(frame: DataFrame, columns: BarColumns, ticker: Column): DataFrame {
  const { schema } = frame;
  const typed = (name: string): Typed => ({ value: col(name), type: schema[name] });
  const timestamp = asTimestamp(typed(columns.time), columns.date === undefined ? undefined : typed(columns.date));
  const volume = typed(columns.volume);
  return frame.select(
    ticker.cast('string').as('ticker'),
    (columns.tradeDate === undefined ? toDate(timestamp) : asDate(typed(columns.tradeDate))).as('trade_date'),
    timestamp.as('timestamp'),
    PRICES.map((role) => col(columns[role]).cast('float64').as(role)),
    (volume.type.startsWith('int') ? volume.value : volume.value.cast('float64')).as('volume'),
  );
}
