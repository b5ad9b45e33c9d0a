import { col, lit, timestampMillis, type ActionOptions, type DataFrame, type Session } from '../../../index.js';
import { DEFAULT_TICKERS, syntheticBars, type SyntheticOptions, type TickerBars } from './bars.js';

/** Tickers are gathered until a file has this many bars: enough to be worth opening, and few enough to hold. */
const LEAST_FILE_BARS = 150_000;

async function frameOf(session: Session, tickers: readonly TickerBars[]): Promise<DataFrame> {
  const { DateDay, makeData, makeVector, Table } = await import('apache-arrow');
  const frames = tickers.map(({ ticker, date, ...numbers }) => {
    const columns = Object.fromEntries(Object.entries(numbers).map(([name, values]) => [name, makeVector(values)]));
    const trade_date = makeVector(makeData({ type: new DateDay(), data: date }));
    return session.fromArrow(new Table({ trade_date, ...columns })).withColumn('ticker', lit(ticker));
  });
  return frames
    .reduce((all, frame) => all.union(frame))
    .select(
      ['ticker', 'trade_date'],
      timestampMillis(col('epochMs').cast('int64')).as('timestamp'),
      ['open', 'close', 'high', 'low'],
      col('volume').cast('int64').as('volume'),
    );
}

function* inFiles(tickers: Iterable<TickerBars>): Generator<TickerBars[]> {
  let [file, bars]: [TickerBars[], number] = [[], 0];
  for (const ticker of tickers) {
    file.push(ticker);
    bars += ticker.date.length;
    if (bars < LEAST_FILE_BARS) continue;
    yield file;
    [file, bars] = [[], 0];
  }
  if (file.length > 0) yield file;
}

/**
 * Overwrites the folder `path` with Parquet files of seeded minute bars, and gives their number. They have weekends,
 * holidays, extended hours, missing minutes and correlated sectors. By default there are 1,719,450.
 */
export async function writeSyntheticBars(
  session: Session,
  path: string,
  options: SyntheticOptions & ActionOptions = {},
): Promise<number> {
  const { signal, onProgress } = options;
  // These writes stay out of the caller's history.
  const own = session.withOptions({});
  let [rows, completedTasks] = [0, 0];
  for (const tickers of inFiles(syntheticBars(options))) {
    const frame = await frameOf(own, tickers);
    rows += (await frame.coalesce(1).write.parquet(path, { mode: rows === 0 ? 'overwrite' : 'append', signal })).rows;
    completedTasks += tickers.length;
    onProgress?.({ stage: 1, completedTasks, totalTasks: options.tickers ?? DEFAULT_TICKERS });
  }
  return rows;
}
