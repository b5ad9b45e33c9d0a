import { Option, type Command } from 'commander';
import type { CorrelationMode, VariantName } from '../stocks/options.js';
import { runVariants } from '../stocks/pipeline.js';
import type { PipelineResult } from '../stocks/results.js';
import { addSessionFlags, examples, wholeNumber, type SessionFlags } from './flags.js';
import { runJob } from './job.js';
import { colors, harmless, print, printJson } from './terminal.js';

interface StockFlags extends SessionFlags {
  readonly input?: string;
  readonly table?: string;
  readonly tickers?: number;
  readonly days?: number;
  readonly seed?: number;
  readonly variant: VariantName | 'both';
  readonly correlation: CorrelationMode;
  readonly timezone?: string;
  readonly dateOrder?: 'dmy' | 'mdy';
  readonly encoding?: string;
  readonly out?: string;
  readonly outputTable?: string;
  readonly report: boolean;
  readonly explain?: boolean;
}

async function stocks(flags: StockFlags): Promise<void> {
  const { input, table, tickers, days, seed, correlation, timezone, out, outputTable, explain = false } = flags;
  const options = { input, table, tickers, days, seed, correlation, timeZone: timezone, out, outputTable };
  const variants = flags.variant === 'both' ? (['fixed', 'broken'] as const) : [flags.variant];
  const { result, report } = await runJob(flags, async ({ session, signal, progress, action }) => {
    const result = await runVariants(
      session,
      {
        ...options,
        dateOrder: flags.dateOrder,
        encoding: flags.encoding,
        signal,
        onProgress: ({ step, completedTasks, totalTasks }) => progress.update(step, completedTasks, totalTasks),
      },
      variants,
      explain || flags.report,
    );
    if (!flags.report) return { result };
    const { gatherData } = await import('../report/gather.js');
    return { result, report: await gatherData(session, result, action('Report')) };
  });
  await printResult(result, flags);
  if (!report) return;
  const { writeReport } = await import('../report/write.js');
  const path = harmless(await writeReport(report, out));
  if (flags.json) process.stderr.write(`Wrote ${path}\n`);
  else print(`${colors.green('Wrote')} ${path}: open it in a browser`);
}

async function printResult(result: PipelineResult, flags: StockFlags): Promise<void> {
  const { explain } = flags;
  if (flags.json) printJson(Object.fromEntries(result.variants.map(({ variant, run }) => [variant, run])));
  if (flags.json && !explain) return;
  const { plansText, resultText } = await import('./stocks-text.js');
  if (flags.json) process.stderr.write(`${plansText(result)}\n`);
  else print(explain ? plansText(result) : '', resultText(result));
}

export function define(command: Command): void {
  command
    .description('turn minute bars into daily RSI signals and correlated pairs')
    .option('--input <path>', 'a file, folder or glob of CSV or Parquet, or a Delta table (default: synthetic bars)')
    .option('--table <name>', 'a catalog table to read, in place of --input')
    .option('--tickers <n>', 'synthetic tickers (default: 10)', wholeNumber)
    .option('--days <n>', 'synthetic trading days (default: 267)', wholeNumber)
    .option('--seed <n>', 'the seed of the synthetic bars (default: 1)', wholeNumber)
    .addOption(
      new Option('--variant <name>', 'the pipeline to run').choices(['fixed', 'broken', 'both']).default('fixed'),
    )
    .addOption(new Option('--correlation <of>', 'what to correlate').choices(['closes', 'returns']).default('closes'))
    .option('--timezone <zone>', "the market's time zone (default: America/New_York)")
    .addOption(new Option('--date-order <order>', 'for CSV dates such as 01/02/2024').choices(['dmy', 'mdy']))
    .option('--encoding <name>', 'for CSV in a code page, such as windows-1251')
    .option('--out <dir>', 'the folder for the results (default: out)')
    .option('--output-table <name>', 'a catalog table to write, in place of <dir>/signals')
    .option('--no-report', 'skip the HTML report')
    .option('--explain', "print every stage's physical plan");
  addSessionFlags(command)
    .addHelpText(
      'after',
      examples([
        'stocks',
        'stocks --variant both --explain',
        "stocks --input 'bars/*.csv' --correlation returns",
        'stocks --tickers 100 --memory-limit 256MiB --json',
      ]),
    )
    .action(stocks);
}
