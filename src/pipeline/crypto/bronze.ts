import { col, count, lit, max, min, Window, type DataFrame } from '../../index.js';
import { onDates, openLayer, type Layer } from './layer.js';
import { DATE, INGESTED_AT, KEY, SNAPSHOT_COLUMNS, SNAPSHOT_SCHEMA, type Survey } from './snapshots.js';

export const BRONZE_SCHEMA = { ...SNAPSHOT_SCHEMA, [INGESTED_AT]: 'timestamp', [DATE]: 'date' };

const WRITE_TASKS = 4;

/**
 * The arrivals that say something new: those of each (id, last_updated) for which they differ from its latest ingestion.
 * Windows match null with null, which a join would not.
 */
function news(arrivals: DataFrame, stored: DataFrame): DataFrame {
  const sameKey = Window.partitionBy(KEY);
  const latest = stored
    .withColumn('latest', max(INGESTED_AT).over(sameKey))
    .filter(col(INGESTED_AT).eq(col('latest')))
    .select(SNAPSHOT_COLUMNS, DATE, lit(false).as('arrived'));
  return arrivals
    .select(SNAPSHOT_COLUMNS, DATE, lit(true).as('arrived'))
    .union(latest)
    .distinct()
    .withColumn('sides', count().over(Window.partitionBy(SNAPSHOT_COLUMNS)))
    .withColumn('fewestSides', min('sides').over(sameKey))
    .filter(col('arrived').and(col('fewestSides').eq(1)))
    .select(SNAPSHOT_COLUMNS, DATE);
}

/** Adds the arrivals to the dates that they touch, and gives the number of rows added. */
export async function writeBronze(layer: Layer, arrivals: DataFrame, { dates, undated }: Survey): Promise<number> {
  const { path, action } = layer;
  const isTouched = undated > 0 ? onDates(dates).or(col(DATE).isNull()) : onDates(dates);
  // replaceWhere drops what those dates held, so their rows are written again.
  const stored = (await openLayer(layer, BRONZE_SCHEMA)).filter(isTouched);
  const added = news(arrivals, stored).withColumn(INGESTED_AT, lit(new Date())).cache();
  try {
    const rows = await added.count(action);
    if (rows === 0) return 0;
    const all = stored.unionByName(added).repartition(WRITE_TASKS, DATE);
    await all.write.delta(path, { ...action, mode: 'overwrite', partitionBy: DATE, replaceWhere: isTouched });
    return rows;
  } finally {
    added.unpersist();
  }
}
