import { avg, col, desc, rank, rowNumber, sum, Window, type DataFrame } from '../../index.js';
import type { Layer } from './layer.js';
import { DATE } from './snapshots.js';

export const GOLD_SCHEMA = { [DATE]: 'date', total_market_cap: 'float64', avg_price: 'float64' };

export interface GoldRow {
  readonly [DATE]: string;
  readonly total_market_cap: number | null;
  readonly avg_price: number | null;
}

const TOP_RANKS = 10;

/** One shuffle by date serves both windows and the sums, which therefore add in the same order on every run. */
function topCoinsByDate(silver: DataFrame): DataFrame {
  return silver
    .repartition(DATE)
    .withColumn('recency', rowNumber().over(Window.partitionBy(DATE, 'id').orderBy(desc('last_updated'))))
    .filter(col('recency').eq(1))
    .withColumn('volume_rank', rank().over(Window.partitionBy(DATE).orderBy(desc('total_volume'))))
    .filter(col('volume_rank').le(TOP_RANKS))
    .groupBy(DATE)
    .agg(sum('market_cap').as('total_market_cap'), avg('current_price').as('avg_price'));
}

/** Rebuilds gold, and gives the number of rows in `silver`. */
export async function writeGold({ session, path, action }: Layer, silver: DataFrame): Promise<number> {
  const cached = silver.select('id', 'current_price', 'market_cap', 'total_volume', 'last_updated', DATE).cache();
  try {
    const silverRows = await cached.count(action);
    await topCoinsByDate(cached).write.delta(path, { ...action, mode: 'overwrite', partitionBy: DATE });
    await (await session.deltaTable(path, action)).optimize(action);
    return silverRows;
  } finally {
    cached.unpersist();
  }
}

/** Writes gold to `csvPath`, and gives its rows. */
export async function exportGold({ session, path, action }: Layer, csvPath: string): Promise<GoldRow[]> {
  const gold = (await session.read.delta(path, action)).select(Object.keys(GOLD_SCHEMA)).orderBy(DATE);
  // Spark writes only folders. Gold has only dates and numbers, so there too no cell can be taken for a formula.
  const layout = session.isRemote ? {} : { singleFile: true, spreadsheet: true };
  await gold.coalesce(1).write.csv(csvPath, { ...action, ...layout, mode: 'overwrite' });
  return gold.typed<GoldRow>().collect(action);
}
