import { formatCount } from '../explain/units.js';
import type { ActionRecord } from '../history.js';
import type { ScanExec } from '../physical.js';
import { logicalNodes } from '../rules/support/plans.js';
import type { Advice } from './advice.js';
import { asSmallFiles } from './files.js';
import type { Query } from './query.js';
import { readsUncached } from './repetition.js';

const LARGE_COLLECT_ROWS = 250_000;
const LOOP_OVERWRITES = 3;

/** An action and its queries, of which there is at least one. */
export interface Action {
  readonly record: ActionRecord;
  readonly queries: readonly Query[];
}

/** A finding about a whole action points at the top of its last query. */
function about({ queries }: Action, advice: Omit<Advice, 'node'>): Advice {
  const query = queries[queries.length - 1];
  return query.finding(query.root, advice);
}

export function largeCollect(actions: readonly Action[]): Advice[] {
  return actions
    .filter(({ record }) => record.action === 'collect' && record.rows >= LARGE_COLLECT_ROWS)
    .map((action) =>
      about(action, {
        code: 'large-collect',
        message: `collect() made ${formatCount(action.record.rows)} JavaScript objects on the calling thread.`,
        fix: 'await df.groupBy(…).agg(…).collect() // or df.stream(), or df.toArrow()',
        evidence: { rows: action.record.rows },
      }),
    );
}

export function smallFilesWritten(actions: readonly Action[]): Advice[] {
  return actions.flatMap((action) => {
    const { write } = action.record;
    const small = write && asSmallFiles(write.files, write.bytes);
    if (!small) return [];
    return about(action, {
      code: 'small-files',
      message: `The write to ${write.path} made ${small.text}`,
      fix: `df.coalesce(1) // before writing to ${write.path}; and partition by fewer columns`,
      evidence: small.evidence,
    });
  });
}

function ranUncached({ record, queries }: Action): boolean {
  return record.executions.length > 0 && queries.some((query) => readsUncached(query.root));
}

export function prematureCount(actions: readonly Action[]): Advice[] {
  return actions.flatMap((counting, index) => {
    const { action, subject, rows, ms } = counting.record;
    if (action !== 'count' || !ranUncached(counting)) return [];
    // Counting a table before a different query on it is no repeat of that query.
    const computesAgain = ({ record }: Action): boolean =>
      subject.kind === 'scan' ? record.subject === subject : logicalNodes(record.subject).includes(subject);
    const next = actions.slice(index + 1).find((later) => ranUncached(later) && computesAgain(later));
    if (!next) return [];
    return about(counting, {
      code: 'premature-count',
      message: `count() ran this plan, and a ${next.record.action} then ran it again.`,
      fix:
        next.record.action === 'write'
          ? 'const { rows } = await df.write.parquet(path) // every write counts its rows'
          : "df.observe(…, count().as('rows')) // counts during the other action",
      evidence: { rows, ms: Math.round(ms) },
    });
  });
}

/** A cache that was filled before the history begins may have had readers that are forgotten, so it is left out. */
export function unusedCache(actions: readonly Action[]): Advice[] {
  const reads = new Map<number, { query: Query; scan: ScanExec }[]>();
  for (const query of actions.flatMap((action) => action.queries)) {
    for (const scan of query.nodesOf('scan')) {
      if (scan.source.kind !== 'cache') continue;
      reads.set(scan.source.id, [...(reads.get(scan.source.id) ?? []), { query, scan }]);
    }
  }
  return [...reads.values()].flatMap(([{ query, scan }, second]) => {
    if (second || scan.source.kind !== 'cache' || !scan.source.fill) return [];
    return query.finding(scan, {
      code: 'unused-cache',
      message: 'This cache was filled and then never read again, so it has cost memory and saved nothing.',
      fix: 'df /* without .cache() */',
      evidence: { reads: 1, ...query.rowEvidence(scan.source.fill) },
    });
  });
}

function readsPath({ subject }: ActionRecord, path: string): boolean {
  const folder = path.replace(/[\\/]+$/, '');
  const isInside = (other: string): boolean =>
    other.startsWith(folder) && /^([\\/]|$)/.test(other.slice(folder.length));
  return logicalNodes(subject).some((node) => {
    if (node.kind !== 'scan' || !('label' in node.source)) return false;
    const { source } = node;
    const places = source.kind === 'files' ? [source.delta?.path, source.files.at(0)?.path] : [];
    return [source.label, ...places].some((place) => place !== undefined && isInside(place));
  });
}

export function repeatedOverwrite(actions: readonly Action[]): Advice[] {
  const unread = new Map<string, number>();
  const findings = new Map<string, Advice>();
  for (const action of actions) {
    for (const path of unread.keys()) if (readsPath(action.record, path)) unread.delete(path);
    const { write } = action.record;
    if (write?.mode !== 'overwrite') continue;
    const overwrites = (unread.get(write.path) ?? 0) + 1;
    unread.set(write.path, overwrites);
    if (overwrites < LOOP_OVERWRITES) continue;
    const finding = about(action, {
      code: 'repeated-overwrite',
      message: `${write.path} was overwritten ${overwrites} times with no read in between, so only the last write's rows are there.`,
      fix: `parts.reduce((all, part) => all.union(part)) // write that to ${write.path} once, or use { mode: 'append' }`,
      evidence: { overwrites },
    });
    findings.set(write.path, finding);
  }
  return [...findings.values()];
}
