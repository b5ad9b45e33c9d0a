import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { harvest, type Harvest } from '../harvest/harvest.js';
import { KEY_VARIABLES, MASSIVE } from '../harvest/massive.js';
import { keyFromEnvironment } from '../http/api-key.js';
import { counted, grouped } from '../wording.js';
import { addSessionFlags, examples, wholeNumber, type SessionFlags } from './flags.js';
import { grid } from './grid.js';
import { runJob } from './job.js';
import { feedbackOf, warn } from './notices.js';
import { colors, harmless, print, printJson } from './terminal.js';

interface HarvestFlags extends SessionFlags {
  readonly tickers: readonly string[];
  readonly from: string;
  readonly to: string;
  readonly out: string;
  readonly table?: string;
  readonly rate: number;
  readonly baseUrl?: string;
}

const MOST_LISTED_TICKERS = 20;
const MIB_A_WORKER = 32;

/** With the usual limit, the write would gather more rows in memory the more tickers there are. */
function memoryLimitOf({ memoryLimit, workers = availableParallelism() }: SessionFlags): string {
  return memoryLimit ?? (process.env.PLANFRAME_MEMORY_LIMIT || `${MIB_A_WORKER * Math.max(2, workers)}MiB`);
}

function printHarvest({ rows, version, table, tickers }: Harvest, out: string): void {
  const listed = tickers
    .slice(0, MOST_LISTED_TICKERS)
    .map(({ ticker, bars, from, to }) => [harmless(ticker), grouped(bars), from ?? '', to ?? '']);
  const columns = [{ title: 'Ticker' }, { title: 'Bars', isNumber: true }, { title: 'From' }, { title: 'To' }];
  const others = tickers.length - listed.length;
  print(
    grid(columns, listed) + (others > 0 ? colors.dim(`\n  and ${grouped(others)} more; --json has all`) : ''),
    version === null
      ? 'There were no bars, so nothing was written.'
      : `${colors.green('Wrote')} ${counted(rows, 'bar')} to ${harmless(out)}, as version ${version}.`,
    table === null ? '' : `It is the table ${table} in the catalog.`,
  );
}

async function run(flags: HarvestFlags): Promise<void> {
  const key = keyFromEnvironment(...KEY_VARIABLES);
  const result = await runJob({ ...flags, memoryLimit: memoryLimitOf(flags) }, (job) =>
    harvest(job.session, { ...flags, ...feedbackOf(job), key }),
  );
  result.warnings.forEach(warn);
  if (flags.json) printJson(result);
  else printHarvest(result, flags.out);
}

export function define(command: Command): void {
  const addTickers = (list: string, earlier: string[] = []): string[] => [...earlier, ...list.split(',')];
  command
    .description('fetch minute bars from Massive (Polygon.io) into a Delta table')
    .requiredOption('--tickers <a,b>', 'the tickers, as the API spells them', addTickers)
    .requiredOption('--from <date>', 'the first New York date, such as 2024-01-02')
    .requiredOption('--to <date>', 'the last date, which is included')
    .requiredOption('--out <path>', 'the Delta table to create or add to')
    .option('--table <name>', 'enter the table in the catalog under this name')
    .option('--rate <n>', 'requests a minute', wholeNumber, MASSIVE.rate)
    .option('--base-url <url>', `the API's address (default: ${MASSIVE.baseUrl})`);
  addSessionFlags(command)
    .addHelpText('after', `\nThe key is read from ${KEY_VARIABLES.join(' or ')}.`)
    .addHelpText(
      'after',
      examples([
        'harvest --tickers AAPL,MSFT --from 2024-01-02 --to 2024-03-28 --out bars',
        'harvest --tickers BRK.B --from 2024-01-02 --to 2024-01-02 --out bars --table bars --rate 600',
      ]),
    )
    .action(run);
  // The pages wait on this machine, so a harvest refuses a server.
  command.options.find((option) => option.long === '--remote')?.hideHelp();
}
