import { existsSync, readdirSync, statSync } from 'node:fs';
import { PlanframeError, type ActionOptions, type Session } from '../../index.js';
import { checkColumns, checkNameIsFree, findTable } from '../external-table.js';
import { ApiClient, type ConnectionOptions } from '../http/client.js';
import { counted } from '../wording.js';
import { Coverage, replacedRows } from './coverage.js';
import { barPages, KEY_VARIABLES, MASSIVE } from './massive.js';
import { checkRange, distinctTickers, type DateRange } from './request.js';
import { Staging, TABLE_SCHEMA } from './staging.js';

export interface HarvestOptions extends DateRange, ConnectionOptions {
  readonly tickers: readonly string[];
  /** The Delta table's path. */
  readonly out: string;
  /** A name for it in the catalog. */
  readonly table?: string;
  readonly onProgress?: (step: string, completed: number, total: number) => void;
}

export interface Harvest {
  readonly rows: number;
  /** Null where there were no bars, and so no commit. */
  readonly version: number | null;
  /** The name that was entered in the catalog. */
  readonly table: string | null;
  readonly tickers: readonly { ticker: string; bars: number; from: string | null; to: string | null }[];
  readonly warnings: readonly string[];
}

/** Fetching can take hours, so what would fail the commit is looked for first. Gives whether the table exists. */
async function checkTarget(session: Session, { out, table }: HarvestOptions, action: ActionOptions): Promise<boolean> {
  if (session.isRemote) {
    const message = 'harvest cannot run on Spark: its pages wait on this machine, where a server cannot read them.';
    throw new PlanframeError('UNSUPPORTED_FEATURE', message);
  }
  if (table !== undefined) await checkNameIsFree(session, table, out, action);
  if (existsSync(out)) {
    const names = statSync(out).isDirectory() ? readdirSync(out) : undefined;
    if (!names || (!names.includes('_delta_log') && names.some((name) => !name.startsWith('.')))) {
      throw new PlanframeError(
        'PATH_ALREADY_EXISTS',
        `${out} is not a Delta table or an empty folder. Give another --out.`,
      );
    }
  }
  const existing = await findTable(session, out, action);
  if (existing) checkColumns(existing, out, TABLE_SCHEMA);
  return existing !== undefined;
}

function warningsOf({ ticker, bars, strays }: Coverage, { from, to }: DateRange): string[] {
  if (bars === 0) {
    const hint = ticker === ticker.toUpperCase() ? '' : ' Tickers are case-sensitive.';
    return [`${ticker} has no bars from ${from} to ${to}.${hint}`];
  }
  if (strays.size === 0) return [];
  return [`${ticker} has bars for ${counted(strays.size, 'minute')} outside ${from} to ${to}. They are stored too.`];
}

/** Fetches the tickers' minute bars, and replaces their days in the Delta table `out` in one commit. */
export async function harvest(session: Session, options: HarvestOptions): Promise<Harvest> {
  const { out, table, key, signal, onProgress } = options;
  const tickers = distinctTickers(options.tickers);
  checkRange(options);
  const client = new ApiClient(MASSIVE, options);
  if (!key) throw new PlanframeError('INVALID_OPTION', `Put your API key in ${KEY_VARIABLES.join(' or ')}.`);
  const existed = await checkTarget(session, options, { signal });

  const fetched = tickers.map((ticker) => new Coverage(ticker, options));
  let written = { rows: 0, version: null as number | null };
  const staging = await Staging.create();
  try {
    for (const [position, coverage] of fetched.entries()) {
      onProgress?.(`Fetching ${coverage.ticker}`, position, fetched.length);
      for await (const bars of barPages(client, coverage.ticker, options)) {
        coverage.add(bars);
        await staging.add(position, coverage.ticker, bars);
      }
    }
    if (fetched.some(({ bars }) => bars > 0)) {
      const bars = await staging.read(session, { signal });
      const { rows, version = null } = await bars.write.delta(out, {
        mode: 'overwrite',
        partitionBy: ['ticker', 'trade_date'],
        replaceWhere: replacedRows(fetched),
        signal,
        onProgress: ({ completedTasks, totalTasks }) => onProgress?.('Writing', completedTasks, totalTasks),
      });
      written = { rows, version };
    }
  } finally {
    await staging.remove();
  }

  const registers = table !== undefined && (existed || written.rows > 0);
  // Past the commit there is no signal: stopping now would leave the table without its name.
  if (registers) await session.catalog.registerTable(table, out);
  return {
    ...written,
    table: registers ? table : null,
    tickers: fetched.map((each) => ({ ticker: each.ticker, bars: each.bars, from: null, to: null, ...each.days() })),
    warnings: fetched.flatMap((coverage) => warningsOf(coverage, options)),
  };
}
