import { createRequire } from 'node:module';
import { Command, type Option } from 'commander';
import { examples } from './flags.js';
import { withFlags } from './flag-advice.js';
import { errorColors, harmlessLines } from './terminal.js';

/** A subcommand's module, which gives `command` its description, flags and action. */
export interface Subcommand {
  define(command: Command): void;
}

const INTERRUPTED = 130;

function fail(error: unknown, flags: readonly Option[] = []): void {
  const { code, message = String(error) } = Object(error) as { code?: string; message?: string };
  const isCancelled = code === 'CANCELLED';
  const text = isCancelled
    ? 'Stopped. No table was left half written.'
    : `${errorColors.red('error:')} ${harmlessLines(withFlags(code, message, flags))}`;
  process.stderr.write(`${text}\n`);
  if (process.env.PLANFRAME_DEBUG) console.error(error);
  process.exitCode = isCancelled ? INTERRUPTED : 1;
}

/** Loads only the subcommand that was named, so that the others cost it no start-up time. */
export async function runCommandLine(subcommands: Readonly<Record<string, () => Promise<Subcommand>>>): Promise<void> {
  // A reader that has seen enough, as `head` has, is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || fail(error));
  const { version } = createRequire(import.meta.url)('planframe/package.json') as { version: string };
  const program = new Command('planframe')
    .description('A lazy DataFrame engine that plans queries as Spark does, and shows every shuffle.')
    .version(version)
    .configureOutput({ outputError: (text, write) => write(harmlessLines(text)) })
    .addHelpText(
      'after',
      examples(['stocks --variant both', 'show bars.parquet', 'table history out/signals', 'help stocks']),
    );
  let flags: readonly Option[] = [];
  program.hook('preAction', (_, command) => void (flags = command.options));
  try {
    const named = process.argv[2];
    const names = Object.hasOwn(subcommands, named) ? [named] : Object.keys(subcommands);
    for (const name of names) (await subcommands[name]()).define(program.command(name));
    await program.parseAsync();
  } catch (error) {
    fail(error, flags);
  }
}
