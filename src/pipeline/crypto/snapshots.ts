import { col, count, PlanframeError, toDate, type ActionOptions, type DataFrame } from '../../index.js';

/** One coin at one time, as `/coins/markets` gives it. */
export const SNAPSHOT_SCHEMA = {
  id: 'string',
  symbol: 'string',
  name: 'string',
  current_price: 'float64',
  market_cap: 'float64',
  total_volume: 'float64',
  last_updated: 'string',
} as const;

export const SNAPSHOT_COLUMNS: string[] = Object.keys(SNAPSHOT_SCHEMA);
export const KEY = ['id', 'last_updated'];
export const DATE = 'partition_date';
export const INGESTED_AT = '_ingested_at';
/** A source's rows have this column too, which says where each came from. */
export const ORIGIN = '_origin';

export interface Survey {
  readonly rows: number;
  /** Rows without a `last_updated`. */
  readonly undated: number;
  /** The UTC dates of the others, in order. */
  readonly dates: readonly string[];
}

/** The session's zone must be UTC. */
export function withDate(snapshots: DataFrame): DataFrame {
  return snapshots.withColumn(DATE, toDate(col('last_updated').tryCast('timestamp')));
}

/** Finds the dates that the snapshots touch, and refuses a time that cannot be read. */
export async function survey(dated: DataFrame, action: ActionOptions): Promise<Survey> {
  const isUnreadable = col(DATE).isNull().and(col('last_updated').isNotNull());
  const groups = await dated
    .groupBy(DATE, isUnreadable.as('isUnreadable'))
    .agg(count().as('rows'))
    .orderBy(DATE)
    .typed<{ [DATE]: string | null; isUnreadable: boolean; rows: number }>()
    .collect(action);
  if (groups.some((group) => group.isUnreadable)) {
    const [row] = await dated.filter(isUnreadable).limit(1).typed<Record<string, string>>().collect(action);
    const message = `${row[ORIGIN]}: the last_updated of '${row.id}' is '${row.last_updated}', which is not a time such as 2024-01-31T16:05:00Z.`;
    throw new PlanframeError('CANNOT_PARSE_TIMESTAMP', message);
  }
  return {
    rows: groups.reduce((total, { rows }) => total + rows, 0),
    undated: groups.find((group) => group[DATE] === null)?.rows ?? 0,
    dates: groups.flatMap((group) => group[DATE] ?? []),
  };
}
