import { mkdtemp, rm, appendFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  col,
  PlanframeError,
  timestampMillis,
  toDate,
  type ActionOptions,
  type DataFrame,
  type Session,
} from '../../index.js';
import { MARKET_ZONE } from './market-days.js';
import type { Bar } from './massive.js';

const MEASURES = {
  open: 'float64',
  close: 'float64',
  high: 'float64',
  low: 'float64',
  volume: 'float64',
  vwap: 'float64',
  transactions: 'int64',
};
export const TABLE_SCHEMA = { ticker: 'string', trade_date: 'date', timestamp: 'timestamp', ...MEASURES };

function diskError(error: Error): never {
  const message = `Cannot keep the fetched pages in ${tmpdir()}: ${error.message}. Set TMPDIR to another folder.`;
  throw new PlanframeError('IO_ERROR', message, { cause: error });
}

/** Fetched pages, which wait on disk for the one commit, in a folder that only this user can read. */
export class Staging {
  private constructor(private readonly folder: string) {}

  static async create(): Promise<Staging> {
    return new Staging(await mkdtemp(join(tmpdir(), 'planframe-harvest-')).catch(diskError));
  }

  /** Files go by the ticker's `position`, since its name may not suit a file. */
  async add(position: number, ticker: string, bars: readonly Bar[]): Promise<void> {
    const name = `"${ticker.replaceAll('"', '""')}"`;
    const lines = bars.map(
      ({ t, o, c, h, l, v, vw, n }) => `${name},${t},${o},${c},${h},${l},${v},${vw ?? ''},${n ?? ''}\n`,
    );
    await appendFile(join(this.folder, `${position}.csv`), lines.join(''), { mode: 0o600 }).catch(diskError);
  }

  /** Every bar, in the columns of `TABLE_SCHEMA`. */
  async read(session: Session, action: ActionOptions): Promise<DataFrame> {
    const staged: DataFrame = await session.withOptions({ timeZone: MARKET_ZONE }).read.csv(this.folder, {
      ...action,
      schema: { ticker: 'string', epoch_ms: 'int64', ...MEASURES },
      header: false,
      skipRows: 0,
      delimiter: ',',
      decimal: '.',
      encoding: 'utf-8',
      totalsRow: 'keep',
    });
    const timestamp = timestampMillis(col('epoch_ms'));
    return staged.select(
      'ticker',
      toDate(timestamp).as('trade_date'),
      timestamp.as('timestamp'),
      Object.keys(MEASURES),
    );
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}
