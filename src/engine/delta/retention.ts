import type { Metadata } from './actions.js';

export const HOUR_MS = 3_600_000;
const WEEK_MS = 168 * HOUR_MS;
const UNIT_MS: Readonly<Record<string, number>> = {
  second: 1000,
  minute: 60_000,
  hour: HOUR_MS,
  day: 24 * HOUR_MS,
  week: WEEK_MS,
};

/** How long a removed file is kept: a week, or the table's own period where that is longer. */
export function fileRetentionMs(metadata: Metadata): number {
  const interval = metadata.configuration?.['delta.deletedFileRetentionDuration']?.toLowerCase() ?? '';
  const parts = [...interval.matchAll(/(\d+)\s+(second|minute|hour|day|week)/g)];
  return Math.max(
    WEEK_MS,
    parts.reduce((total, [, count, unit]) => total + Number(count) * UNIT_MS[unit], 0),
  );
}
