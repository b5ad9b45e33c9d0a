import { statSync } from 'node:fs';
import { PlanframeError } from '../../planner/errors.js';
import { TIMESTAMP } from '../../planner/types.js';
import { parseValue } from '../../planner/value-text.js';
import type { HistoryEntry } from '../table-backend.js';
import type { CommitInfo } from './actions.js';
import { listLog, logPath, readActions } from './log.js';
import { isEnabled } from './protocol.js';
import { loadSnapshot, type Snapshot } from './snapshot.js';

function commitInfoOf(root: string, version: number): CommitInfo {
  return readActions(logPath(root, version)).find((action) => action.commitInfo)?.commitInfo ?? {};
}

export function hasInCommitTimestamps({ layout }: Snapshot): boolean {
  return isEnabled(layout.metadata, 'delta.enableInCommitTimestamps');
}

/** As the protocol has it: when the commit's file was modified, unless the table keeps times inside its commits. */
export function commitTime(table: Snapshot, version: number): number {
  const inside = hasInCommitTimestamps(table) ? commitInfoOf(table.root, version).inCommitTimestamp : undefined;
  return inside ?? Math.floor(statSync(logPath(table.root, version), { throwIfNoEntry: false })?.mtimeMs ?? 0);
}

/** Oldest first, with times made to rise, so that each names one version. */
function timeline(latest: Snapshot): { version: number; time: number }[] {
  let time = -Infinity;
  return listLog(latest.root).commits.map((version) => {
    time = Math.max(time + 1, commitTime(latest, version));
    return { version, time };
  });
}

export function historyOf(latest: Snapshot, limit: number | undefined): HistoryEntry[] {
  const commits = timeline(latest).reverse().slice(0, limit);
  return commits.map(({ version, time }) => {
    const info = commitInfoOf(latest.root, version);
    const parameters = Object.entries(info.operationParameters ?? {}).map(
      ([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)] as const,
    );
    const metrics = Object.entries(info.operationMetrics ?? {}).map(([name, value]) => [name, Number(value)] as const);
    return {
      version,
      timestamp: new Date(time),
      operation: info.operation ?? 'UNKNOWN',
      parameters: Object.fromEntries(parameters),
      metrics: Object.fromEntries(metrics.filter(([, value]) => Number.isFinite(value))),
    };
  });
}

function toMilliseconds(timestamp: unknown, timeZone: string): number {
  const micros = typeof timestamp === 'string' ? parseValue(timestamp, TIMESTAMP, timeZone) : undefined;
  const time = new Date(timestamp instanceof Date ? timestamp : Math.floor(Number(micros ?? NaN) / 1000)).getTime();
  if (!Number.isNaN(time)) return time;
  throw new PlanframeError(
    'INVALID_OPTION',
    `timestamp must be a Date, or text such as '2024-03-01 12:00:00', not ${String(timestamp)}.`,
  );
}

function versionAt(latest: Snapshot, time: number): number {
  const commits = timeline(latest);
  const found = commits.findLast((commit) => commit.time <= time);
  const subject = `The Delta table at ${latest.root} has no version at ${new Date(time).toISOString()}`;
  if (!found) {
    const earliest =
      commits.length > 0
        ? `its earliest commit is at ${new Date(commits[0].time).toISOString()}`
        : 'its log has no commits left';
    throw new PlanframeError('VERSION_NOT_FOUND', `${subject}: ${earliest}.`);
  }
  if (time > Math.max(Date.now(), commits[commits.length - 1].time)) {
    throw new PlanframeError(
      'VERSION_NOT_FOUND',
      `${subject}, which is in the future. Leave timestamp out to read the latest version.`,
    );
  }
  return found.version;
}

interface Travel {
  readonly version?: unknown;
  readonly timestamp?: unknown;
}

/** A user's `version` or `timestamp`, checked, with the time in milliseconds. */
export function checkTravel({ version, timestamp }: Travel, timeZone: string): { version?: number; time?: number } {
  if (timestamp !== undefined) {
    if (version !== undefined) throw new PlanframeError('INVALID_OPTION', 'Give a version or a timestamp, not both.');
    return { time: toMilliseconds(timestamp, timeZone) };
  }
  if (version === undefined || (typeof version === 'number' && Number.isInteger(version) && version >= 0)) {
    return { version };
  }
  throw new PlanframeError(
    'INVALID_OPTION',
    `version must be a whole number, 0 or more, not ${typeof version === 'string' ? `the text '${version}'` : String(version)}.`,
  );
}

/** The table at a user's `version` or `timestamp`; with neither, its latest. */
export async function travel(root: string, to: Travel, timeZone: string): Promise<Snapshot> {
  const { version, time } = checkTravel(to, timeZone);
  return loadSnapshot(root, time === undefined ? version : versionAt(await loadSnapshot(root), time));
}
