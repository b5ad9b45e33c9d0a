import type { ActionOptions, Session } from '../../index.js';
import { checkColumns, checkNameIsFree, findTable } from '../external-table.js';
import { pathIn } from '../location.js';
import { counted } from '../wording.js';
import { BRONZE_SCHEMA, writeBronze } from './bronze.js';
import { exportGold, GOLD_SCHEMA, writeGold, type GoldRow } from './gold.js';
import type { Layer } from './layer.js';
import { SILVER_SCHEMA, writeSilver } from './silver.js';
import { survey, withDate } from './snapshots.js';
import { openSource, type SourceOptions } from './source.js';

export interface CryptoOptions extends SourceOptions {
  /** The folder for the tables and the CSV file. */
  readonly out: string;
  readonly register?: boolean;
}

export interface CryptoRun {
  readonly source: string;
  readonly isSynthetic: boolean;
  /** The source's rows. */
  readonly snapshots: number;
  readonly bronze: { readonly path: string; readonly rows: number; readonly rowsAdded: number };
  readonly silver: {
    readonly path: string;
    readonly rows: number;
    readonly rowsAdded: number;
    readonly rowsUpdated: number;
  };
  readonly gold: { readonly path: string; readonly csv: string; readonly days: readonly GoldRow[] };
  readonly filesVacuumed: number;
  readonly registered: readonly string[];
  readonly warnings: readonly string[];
}

const SCHEMAS = { bronze: BRONZE_SCHEMA, silver: SILVER_SCHEMA, gold: GOLD_SCHEMA };
const RETAIN_HOURS = 168;

/** Takes snapshots of coins through bronze, silver and gold tables. It prints nothing and leaves nothing cached. */
export async function runCryptoPipeline(parent: Session, options: CryptoOptions): Promise<CryptoRun> {
  const { out, register, signal, onProgress } = options;
  const session = parent.withOptions({ timeZone: 'UTC' });
  const actionFor = (step: string): ActionOptions => ({
    signal,
    onProgress: ({ completedTasks, totalTasks }) => onProgress?.(step, completedTasks, totalTasks),
  });
  const layers = Object.entries(SCHEMAS).map(([name, schema]) => {
    const layer: Layer = { session, path: pathIn(out, name), action: actionFor(`Writing ${name}`) };
    return { ...layer, schema, table: `crypto_${name}` };
  });
  const [bronze, silver, gold] = layers;
  for (const { path, schema, table } of layers) {
    const existing = await findTable(session, path, { signal });
    if (existing) checkColumns(existing, path, schema);
    if (register) await checkNameIsFree(session, table, path, { signal });
  }

  const source = await openSource(session, options);
  const arrivals = withDate(source.snapshots);
  const found = await survey(arrivals, actionFor('Reading'));
  const rowsAdded = await writeBronze(bronze, arrivals, found);
  const bronzeRows = await session.read.delta(bronze.path, { signal });
  const { rowsInserted, rowsUpdated } = await writeSilver(silver, bronzeRows, found.dates);
  const silverCount = await writeGold(gold, await session.read.delta(silver.path, { signal }));
  const csv = pathIn(out, 'gold.csv');
  const days = await exportGold(gold, csv);

  let filesVacuumed = 0;
  for (const { path, table } of layers) {
    if (register) await session.catalog.registerTable(table, path, { signal });
    const delta = await session.deltaTable(path, { signal });
    filesVacuumed += (await delta.vacuum({ ...actionFor('Vacuuming'), retainHours: RETAIN_HOURS })).files.length;
  }

  const warnings = [];
  if (found.rows === 0) warnings.push(`${source.label} has no coins.`);
  if (found.undated > 0)
    warnings.push(`Only bronze has the ${counted(found.undated, 'snapshot')} without a last_updated.`);
  return {
    source: source.label,
    isSynthetic: source.isSynthetic,
    snapshots: found.rows,
    bronze: { path: bronze.path, rows: await bronzeRows.count({ signal }), rowsAdded },
    silver: { path: silver.path, rows: silverCount, rowsAdded: rowsInserted, rowsUpdated },
    gold: { path: gold.path, csv, days },
    filesVacuumed,
    registered: register ? layers.map(({ table }) => table) : [],
    warnings,
  };
}
