import { lit, PlanframeError, type DataFrame, type Session } from '../../index.js';
import type { ConnectionOptions } from '../http/client.js';
import { counted, grouped } from '../wording.js';
import { fetchSnapshots } from './coingecko.js';
import { savedSnapshots } from './saved.js';
import { ORIGIN, SNAPSHOT_SCHEMA } from './snapshots.js';
import { MOST_SYNTHETIC_COINS, syntheticSnapshots } from './synthetic.js';

export const DEFAULT_COINS = 200;

export interface SourceOptions extends ConnectionOptions {
  /** Saved replies: a file, folder or glob. */
  readonly input?: string;
  readonly live?: boolean;
  readonly coins?: number;
  readonly onProgress?: (step: string, completed: number, total: number) => void;
}

export interface Source {
  readonly label: string;
  readonly isSynthetic: boolean;
  readonly snapshots: DataFrame;
}

function problemWith({ input, live, coins, baseUrl }: SourceOptions): string | undefined {
  if (input !== undefined && live) return 'Give --input or --live, not both.';
  if (baseUrl !== undefined && !live) return '--base-url needs --live.';
  if (coins === undefined) return undefined;
  if (input !== undefined) return '--coins cannot go with --input, which is read whole.';
  if (coins < 1) return '--coins must be at least 1.';
  const isTooMany = !live && coins > MOST_SYNTHETIC_COINS;
  return isTooMany ? `There are at most ${grouped(MOST_SYNTHETIC_COINS)} synthetic coins.` : undefined;
}

export async function openSource(session: Session, options: SourceOptions): Promise<Source> {
  const problem = problemWith(options);
  if (problem) throw new PlanframeError('INVALID_OPTION', problem);
  const { input, live = false, coins = DEFAULT_COINS, signal, onProgress } = options;
  if (input !== undefined) {
    return { label: input, isSynthetic: false, snapshots: await savedSnapshots(session, input, { signal }) };
  }
  const label = live ? 'CoinGecko' : counted(coins, 'synthetic coin');
  const rows = live
    ? await fetchSnapshots(coins, options, (fetched) => onProgress?.('Fetching coins', fetched, coins))
    : syntheticSnapshots(coins);
  const snapshots = session.fromRows(rows, SNAPSHOT_SCHEMA).withColumn(ORIGIN, lit(label)).typed();
  return { label, isSynthetic: !live, snapshots };
}
