import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { DataFrame } from '../../index.js';
import { locate, readAs } from '../location.js';
import { counted } from '../wording.js';
import { addSessionFlags, examples, wholeNumber, type SessionFlags } from './flags.js';
import { grid } from './grid.js';
import { runJob, type Job } from './job.js';
import { colors, harmless, print, printJson } from './terminal.js';

interface ShowFlags extends SessionFlags {
  readonly rows: number;
}

const MOST_CELL_CHARACTERS = 40;

async function open({ session, signal }: Job, path: string): Promise<{ frame: DataFrame; kind: string }> {
  const mayBeName = /^\w+(\.\w+)?$/.test(path) && (session.isRemote || !existsSync(path));
  if (mayBeName && (await session.catalog.tableExists(path, { signal }))) {
    return { frame: await session.table(path, { signal }), kind: 'catalog table' };
  }
  const { format } = await locate(session, path, { signal });
  return { frame: await readAs(session, format, path, { signal }), kind: format };
}

/** As JSON can hold it: an int64 past 2^53 and a number that is not finite become text, and bytes Base64. */
function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(plain);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, plain(part)]));
}

function cell(value: unknown): string {
  if (value === null) return colors.dim('null');
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
  const characters = [...text.slice(0, 2 * MOST_CELL_CHARACTERS + 1)];
  const isLong = characters.length > MOST_CELL_CHARACTERS;
  return harmless(isLong ? `${characters.slice(0, MOST_CELL_CHARACTERS - 1).join('')}…` : text);
}

async function show(path: string, flags: ShowFlags): Promise<void> {
  const { schema, kind, found } = await runJob(flags, async (job) => {
    const { frame, kind } = await open(job, path);
    // One row more tells whether any were left out.
    const found = await frame.limit(flags.rows + 1).collect({ ...job.action('Reading'), bigint: true });
    return { schema: frame.schema, kind, found };
  });
  const rows = plain(found.slice(0, flags.rows)) as Record<string, unknown>[];
  if (flags.json) return printJson({ schema, rows });
  const fields = Object.entries(schema);
  const columns = fields.map(([name, type]) => ({
    title: harmless(name),
    isNumber: /^(int|float|decimal)/.test(type),
  }));
  const extent = `${found.length > rows.length ? 'The first ' : ''}${counted(rows.length, 'row')}`;
  const types = fields.map((field) => field.map(harmless));
  const cells = rows.map((row) => fields.map(([name]) => cell(row[name])));
  print(
    `${colors.bold(harmless(path))}  ${colors.dim(`${kind}, ${counted(fields.length, 'column')}`)}`,
    fields.length > 0 ? grid([{ title: 'Column' }, { title: 'Type' }], types) : '',
    colors.bold(extent) + (rows.length > 0 ? `\n${grid(columns, cells)}` : ''),
  );
}

export function define(command: Command): void {
  command
    .description('print the schema and first rows of a file or table')
    .argument('<path>', 'a file, folder or glob of Parquet, CSV, JSON or Arrow, a Delta table, or a catalog name')
    .option('-n, --rows <n>', 'how many rows', wholeNumber, 20);
  addSessionFlags(command)
    .addHelpText('after', examples(['show bars.parquet', 'show out/signals --rows 5', "show 'logs/*.jsonl' --json"]))
    .action(show);
}
