// A query large enough for the workers. Its UDF tells on which thread each row was computed.
import { col, createSession, max, udf } from 'planframe';
import { writeSyntheticBars } from 'planframe/pipeline';

export async function queryOnWorkers() {
  const session = createSession({ workers: 2 });
  const written = await writeSyntheticBars(session, 'bars', { tickers: 2, days: 120 });
  const bars = await session.read.parquet('bars');
  const thread = udf({ module: 'thread.js' }, 'int32', { vectorized: true });
  const [row] = await bars.agg(max(thread('close', 'open', col('timestamp'))).as('thread')).collect();
  await bars.write.parquet('zstd', { compression: 'zstd', mode: 'overwrite' });
  const { numRows } = await (await session.read.parquet('zstd')).toArrow();
  return { usedWorkers: row.thread > 0, keptRows: written > 0 && numRows === written };
}
