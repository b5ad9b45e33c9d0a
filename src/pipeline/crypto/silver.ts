import { col, desc, rowNumber, Window, type ChangeResult, type DataFrame } from '../../index.js';
import { BRONZE_SCHEMA } from './bronze.js';
import { onDates, openLayer, type Layer } from './layer.js';
import { DATE, INGESTED_AT, KEY } from './snapshots.js';

export const SILVER_SCHEMA = { ...BRONZE_SCHEMA, last_updated: 'timestamp' };

/** Where one ingestion has two rows for a key, their values choose, so that the order of the input never does. */
const PREFERENCE = [INGESTED_AT, 'total_volume', 'market_cap', 'current_price', 'symbol', 'name'];

function newestSnapshots(bronze: DataFrame): DataFrame {
  const newestFirst = Window.partitionBy(KEY).orderBy(PREFERENCE.map((name) => desc(name)));
  return bronze
    .filter(col(DATE).isNotNull())
    .withColumn('last_updated', col('last_updated').cast('timestamp'))
    .withColumn('place', rowNumber().over(newestFirst))
    .filter(col('place').eq(1))
    .drop('place');
}

/** Merges all of `bronze`, which also makes up for a run that stopped after writing it, and Z-orders the `dates`. */
export async function writeSilver(layer: Layer, bronze: DataFrame, dates: readonly string[]): Promise<ChangeResult> {
  const { session, path, action } = layer;
  await openLayer(layer, SILVER_SCHEMA);
  const table = await session.deltaTable(path, action);
  const merged = await table
    .merge(newestSnapshots(bronze), KEY)
    .whenMatchedUpdateAll({ condition: col(`source.${INGESTED_AT}`).gt(col(`target.${INGESTED_AT}`)) })
    .whenNotMatchedInsertAll()
    .execute(action);
  if (dates.length > 0) await table.optimize({ ...action, where: onDates(dates), zorderBy: ['symbol', 'id'] });
  return merged;
}
