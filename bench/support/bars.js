import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { createSession } from '../../dist/index.js';
import { writeSyntheticBars } from '../../dist/pipeline.js';
import { DATA, written } from './data.js';
import { quoted } from './duckdb.js';

/** A folder of synthetic bars. */
export async function barsFolder(tickers) {
  const path = join(DATA, `bars-${tickers}`);
  if (existsSync(path)) return path;
  const session = createSession();
  await writeSyntheticBars(session, `${path}-draft`, { tickers });
  await session.close();
  renameSync(`${path}-draft`, path);
  return path;
}

/** The same bars as one file that DuckDB wrote, ordered by ticker and time. */
export function barsFile(tickers = 10) {
  return written(
    `bars-${tickers}.parquet`,
    async () => `from ${quoted(join(await barsFolder(tickers), '*.parquet'))} order by ticker, "timestamp"`,
  );
}

/** The results of the pipeline or the baseline, in one form. */
export function pipelineAnswer({ validation, pairs, summary, regimeChanges }) {
  const sorted = (rows) => rows.toSorted((a, b) => `${a[0]} ${a[1]}`.localeCompare(`${b[0]} ${b[1]}`));
  const ours = regimeChanges !== undefined;
  return {
    validation: sorted(validation.map(Object.values)),
    pairs: sorted(pairs.map(Object.values)),
    summary: sorted(
      summary.map((row) =>
        ours ? [row.ticker, row.signal_regime, row.days, row.avg_rsi, row.total_volume] : row.slice(0, 5),
      ),
    ),
    regimeChanges: regimeChanges ?? summary.reduce((total, row) => total + row[5], 0),
  };
}
