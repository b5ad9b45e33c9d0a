/** What a query is planned and run under: a session's options, with every default filled in. */
export interface Settings {
  readonly shufflePartitions: number;
  /** Bytes; -1 is off. */
  readonly broadcastThreshold: number;
  readonly adaptive: boolean;
  /** Bytes. A partition below it never counts as skewed. */
  readonly skewThreshold: number;
  readonly preferSortMergeJoin: boolean;
  readonly disabledRules: readonly string[];
  readonly timeZone: string;
}
