import { InvalidArgumentError, type Command } from 'commander';

/** What `addSessionFlags` adds. */
export interface SessionFlags {
  readonly workers?: number;
  readonly memoryLimit?: string;
  readonly warehouse?: string;
  readonly remote?: string;
  readonly json?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function addSessionFlags(command: Command): Command {
  return command
    .option('--workers <n>', 'worker threads; 0 runs on the main thread (default: one a core)', wholeNumber)
    .option('--memory-limit <size>', 'such as 512MiB; past it, work spills to disk')
    .option('--warehouse <dir>', "the catalog's folder (default: planframe-warehouse)")
    .option('--remote <url>', "run on Spark, as sc://host:15002; paths are then the server's")
    .option('--json', 'print one JSON value and nothing else');
}

/** The end of a help text. */
export function examples(commands: readonly string[]): string {
  return `\nExamples:\n${commands.map((command) => `  planframe ${command}`).join('\n')}`;
}
