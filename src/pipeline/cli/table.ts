import type { Command } from 'commander';
import type { ActionOptions, DeltaTable } from '../../index.js';
import { counted } from '../wording.js';
import { addSessionFlags, examples, wholeNumber, type SessionFlags } from './flags.js';
import { grid } from './grid.js';
import { runJob } from './job.js';
import { harmless, print, printJson } from './terminal.js';

function onTable<T>(
  path: string,
  flags: SessionFlags,
  label: string,
  operation: (table: DeltaTable, action: ActionOptions) => Promise<T>,
): Promise<T> {
  return runJob(flags, async ({ session, signal, action }) =>
    operation(await session.deltaTable(path, { signal }), action(label)),
  );
}

function listed(entries: Readonly<Record<string, string | number>>): string {
  const filled = Object.entries(entries).filter(([, value]) => value !== '[]');
  return harmless(filled.map(([name, value]) => `${name}=${value}`).join(' '));
}

async function history(path: string, flags: SessionFlags & { limit?: number }): Promise<void> {
  const commits = await onTable(path, flags, 'Reading', (table, action) => table.history(flags.limit, action));
  if (flags.json) return printJson(commits);
  const rows = commits.map(({ version, timestamp, operation, parameters, metrics }) => [
    String(version),
    timestamp.toISOString().slice(0, 19).replace('T', ' '),
    harmless(operation),
    [listed(parameters), listed(metrics)].filter((line) => line !== '').join('\n'),
  ]);
  const titles = ['Time (UTC)', 'Operation', 'Details'].map((title) => ({ title }));
  print(grid([{ title: 'Version', isNumber: true }, ...titles], rows));
}

async function optimize(path: string, flags: SessionFlags & { zorderBy?: string }): Promise<void> {
  const zorderBy = flags.zorderBy?.split(',').map((name) => name.trim());
  const result = await onTable(path, flags, 'Optimizing', (table, action) => table.optimize({ ...action, zorderBy }));
  if (flags.json) return printJson(result);
  const { filesRemoved, filesAdded, version } = result;
  if (filesRemoved === 0) return print(`Nothing to compact. The table is still at version ${version}.`);
  print(`Rewrote ${counted(filesRemoved, 'file')} as ${counted(filesAdded, 'file')}, in version ${version}.`);
}

async function vacuum(
  path: string,
  flags: SessionFlags & { retainHours?: number; dryRun?: boolean; force?: boolean },
): Promise<void> {
  const { retainHours, dryRun, force } = flags;
  const { files } = await onTable(path, flags, 'Vacuuming', (table, action) =>
    table.vacuum({ ...action, retainHours, dryRun, force }),
  );
  if (flags.json) return printJson({ files });
  const total = `${dryRun ? 'Would delete' : 'Deleted'} ${counted(files.length, 'file')}.`;
  print(dryRun ? files.map(harmless).join('\n') : '', total);
}

export function define(command: Command): void {
  const operation = (name: string, description: string): Command =>
    command.command(name).description(description).argument('<path>', "a Delta table's path, or its catalog name");
  command
    .description("list a Delta table's commits, compact it, or delete its old files")
    .addHelpText(
      'after',
      examples([
        'table history out/signals',
        'table optimize out/signals --zorder-by ticker,trade_date',
        'table vacuum out/signals --dry-run',
      ]),
    );
  addSessionFlags(
    operation('history', 'list the commits, newest first').option('--limit <n>', 'at most this many', wholeNumber),
  ).action(history);
  addSessionFlags(
    operation('optimize', 'compact small files').option('--zorder-by <a,b>', 'cluster the rows by these columns'),
  ).action(optimize);
  addSessionFlags(
    operation('vacuum', 'delete the files that no recent version needs')
      .option('--retain-hours <n>', 'keep the versions of this many hours (default: 168)', wholeNumber)
      .option('--dry-run', 'list the files, and delete nothing')
      .option('--force', 'allow fewer than 168 hours, which can break running readers and writers'),
  ).action(vacuum);
}
