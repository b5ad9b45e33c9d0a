import type { Settings } from '../../planner/settings.js';
import type { Action } from '../backend.js';

export type SparkSettings = Readonly<Record<string, string>>;

/** What makes a plan mean on any server what it means locally. */
const SEMANTICS: SparkSettings = {
  'spark.sql.ansi.enabled': 'true',
  'spark.sql.legacy.timeParserPolicy': 'CORRECTED',
  'spark.sql.groupByOrdinal': 'false',
  'spark.sql.orderByOrdinal': 'false',
  'spark.sql.sources.partitionOverwriteMode': 'static',
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.timestampType': 'TIMESTAMP_LTZ',
  // Spark resolves about one step of a plan in each round.
  'spark.sql.analyzer.maxIterations': '2000',
  // These two keep users' text as it is in Delta commands.
  'spark.sql.variable.substitute': 'false',
  'spark.sql.parser.escapedStringLiterals': 'false',
};

const PLANNER_KEYS: Partial<Record<keyof Settings, string>> = {
  shufflePartitions: 'spark.sql.shuffle.partitions',
  broadcastThreshold: 'spark.sql.autoBroadcastJoinThreshold',
  adaptive: 'spark.sql.adaptive.enabled',
  skewThreshold: 'spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes',
  preferSortMergeJoin: 'spark.sql.join.preferSortMergeJoin',
};

export function sparkSettings({ settings, chosen }: Action): SparkSettings {
  const planner = Object.entries(PLANNER_KEYS).flatMap(([name, key]) => {
    const value = chosen[name as keyof Settings];
    return value === undefined ? [] : [[key, String(value)] as const];
  });
  return { ...SEMANTICS, 'spark.sql.session.timeZone': settings.timeZone, ...Object.fromEntries(planner) };
}

export function setOperation(settings: SparkSettings): object {
  return { set: { pairs: Object.entries(settings).map(([key, value]) => ({ key, value })) } };
}
