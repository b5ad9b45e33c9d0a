import type { Command } from 'commander';
import { COINGECKO_URL, KEY_VARIABLE } from '../crypto/coingecko.js';
import { runCryptoPipeline, type CryptoRun } from '../crypto/pipeline.js';
import { DEFAULT_COINS } from '../crypto/source.js';
import { keyFromEnvironment } from '../http/api-key.js';
import { counted, grouped } from '../wording.js';
import { addSessionFlags, examples, wholeNumber, type SessionFlags } from './flags.js';
import { grid } from './grid.js';
import { runJob } from './job.js';
import { feedbackOf, warn } from './notices.js';
import { colors, harmless, print, printJson } from './terminal.js';

interface CryptoFlags extends SessionFlags {
  readonly input?: string;
  readonly live?: boolean;
  readonly coins?: number;
  readonly out: string;
  readonly register?: boolean;
  readonly baseUrl?: string;
}

const MOST_LISTED_DAYS = 7;

function amount(value: number | null): string {
  if (value === null) return colors.dim('–');
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 };
  return value.toLocaleString('en-US', digits);
}

function goldText({ days }: CryptoRun['gold']): string {
  if (days.length === 0) return '';
  const rows = days
    .slice(-MOST_LISTED_DAYS)
    .map((day) => [day.partition_date, amount(day.total_market_cap), amount(day.avg_price)]);
  const note = days.length > rows.length ? colors.dim(`  the last ${rows.length} of ${grouped(days.length)} days`) : '';
  const columns = [
    { title: 'Date' },
    ...['Total market cap', 'Mean price'].map((title) => ({ title, isNumber: true })),
  ];
  return `${colors.bold('Top 10 coins by volume')}${note}\n${grid(columns, rows)}`;
}

function printRun(run: CryptoRun): void {
  const { source, bronze, silver, gold, registered } = run;
  const origin = run.isSynthetic ? colors.yellow(`${source}: not market data`) : harmless(source);
  const silverChange = `${grouped(silver.rowsAdded)} added, ${grouped(silver.rowsUpdated)} updated`;
  const tables = [
    [harmless(bronze.path), grouped(bronze.rows), `${grouped(bronze.rowsAdded)} added`],
    [harmless(silver.path), grouped(silver.rows), silverChange],
    [harmless(gold.path), grouped(gold.days.length), 'rebuilt'],
  ];
  print(
    `${colors.bold('Crypto markets')}  ${origin}\n  ${counted(run.snapshots, 'snapshot')}`,
    grid([{ title: 'Table' }, { title: 'Rows', isNumber: true }, { title: 'This run' }], tables),
    goldText(gold),
    `${colors.green('Wrote')} ${harmless(gold.csv)}, and vacuumed ${counted(run.filesVacuumed, 'old file')}.`,
    registered.length > 0 ? `The catalog has the tables as ${registered.join(', ')}.` : '',
  );
}

async function run(flags: CryptoFlags): Promise<void> {
  const key = flags.live ? keyFromEnvironment(KEY_VARIABLE) : undefined;
  const result = await runJob(flags, (job) => runCryptoPipeline(job.session, { ...flags, ...feedbackOf(job), key }));
  result.warnings.forEach(warn);
  if (flags.json) printJson(result);
  else printRun(result);
}

export function define(command: Command): void {
  command
    .description('take crypto market snapshots through bronze, silver and gold Delta tables')
    .option('--input <path>', "a file, folder or glob of CoinGecko's saved replies (default: synthetic coins)")
    .option('--live', `fetch from CoinGecko, with the demo key in ${KEY_VARIABLE} if there is one`)
    .option('--coins <n>', `how many live or synthetic coins (default: ${DEFAULT_COINS})`, wholeNumber)
    .option('--out <dir>', 'the folder for the tables and gold.csv', 'out')
    .option('--register', 'enter the tables in the catalog, as crypto_bronze, crypto_silver and crypto_gold')
    .option('--base-url <url>', `the API's address, with --live (default: ${COINGECKO_URL})`);
  addSessionFlags(command)
    .addHelpText(
      'after',
      examples([
        'crypto',
        'crypto --live --coins 500 --out markets --register',
        "crypto --input 'replies/*.json' --json",
      ]),
    )
    .action(run);
}
