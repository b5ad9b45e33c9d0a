import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Session } from '../../index.js';
import { pathIn } from '../location.js';
import { settingsFrom, type Settings, type StockPipelineOptions, type VariantName } from './options.js';
import type { PipelineResult, Run, VariantDetail } from './results.js';
import { runVariant } from './run-variant.js';
import { actionFor } from './stage-log.js';
import { DEFAULT_SEED } from './synthetic/bars.js';
import { writeSyntheticBars } from './synthetic/write.js';

/** The bars go through files, so that memory stays bounded at any size. A server cannot see this machine's files. */
async function withSyntheticBars<T>(
  session: Session,
  settings: Settings,
  use: (input: string) => Promise<T>,
): Promise<T> {
  const folder = session.isRemote ? undefined : await mkdtemp(join(tmpdir(), 'planframe-bars-'));
  try {
    const { tickers, days, seed } = settings;
    const path = pathIn(folder ?? settings.out, 'synthetic-bars.parquet');
    await writeSyntheticBars(session, path, { tickers, days, seed, ...actionFor('Synthetic bars', settings) });
    return await use(path);
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}

/** Runs `variants` in turn on the same bars. `plansLazyStage` is for callers that show every stage's plan. */
export async function runVariants(
  parent: Session,
  options: StockPipelineOptions,
  variants: readonly VariantName[],
  plansLazyStage: boolean,
): Promise<PipelineResult> {
  const settings = settingsFrom(options);
  const { input, table, correlation, timeZone, seed = DEFAULT_SEED } = settings;
  const session = parent.withOptions({ timeZone });
  const runAll = async (path: string | undefined): Promise<VariantDetail[]> => {
    const details = [];
    for (const variant of variants) {
      details.push(await runVariant(session, { ...settings, input: path, variant }, plansLazyStage));
    }
    return details;
  };
  const source = input ?? table;
  return {
    source: source ?? `synthetic bars, seed ${seed}`,
    isSynthetic: source === undefined,
    correlation,
    timeZone,
    variants: await (source === undefined ? withSyntheticBars(session, settings, runAll) : runAll(input)),
  };
}

/** Runs one variant of the stock pipeline and writes its signals table. It prints nothing and leaves nothing cached. */
export async function runStockPipeline(session: Session, options: StockPipelineOptions = {}): Promise<Run> {
  const { variants } = await runVariants(session, options, [options.variant ?? 'fixed'], false);
  return variants[0].run;
}
