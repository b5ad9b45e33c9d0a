import { PlanframeError } from '../../index.js';
import type { SyntheticOptions } from './synthetic/bars.js';

export type VariantName = 'fixed' | 'broken';

/** `closes` pairs two days' closes by position. `returns` pairs their returns by minute. */
export type CorrelationMode = 'closes' | 'returns';

export interface PipelineProgress {
  /** What is running, such as `Daily bars`. */
  readonly step: string;
  readonly completedTasks: number;
  readonly totalTasks: number;
}

/** Without `input` or `table`, the bars are synthetic. */
export interface StockPipelineOptions extends SyntheticOptions {
  /** A file, folder or glob of CSV or Parquet, or a Delta table. */
  readonly input?: string;
  /** A catalog table to read, in place of `input`. */
  readonly table?: string;
  /** The folder for the table `signals`, or `signals-broken`. Default `out`. */
  readonly out?: string;
  /** A catalog table to write, in place of the one in `out`. The broken variant adds `_broken` to the name. */
  readonly outputTable?: string;
  /** Default `fixed`. */
  readonly variant?: VariantName;
  /** Default `closes`. */
  readonly correlation?: CorrelationMode;
  /** The market's zone, for trade dates and for timestamps without an offset. Default `America/New_York`. */
  readonly timeZone?: string;
  /** For CSV dates such as `01/02/2024`, where no other value settles it. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** For CSV that is neither Unicode nor Western European, such as `windows-1251`. */
  readonly encoding?: string;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: PipelineProgress) => void;
}

export type Settings = StockPipelineOptions &
  Required<Pick<StockPipelineOptions, 'out' | 'variant' | 'correlation' | 'timeZone'>>;

const TEXTS = ['input', 'table', 'out', 'outputTable', 'timeZone', 'dateOrder', 'encoding'] as const;
const SYNTHETIC = ['tickers', 'days', 'seed'] as const;
const CHOICES = { variant: ['fixed', 'broken'], correlation: ['closes', 'returns'] } as const;
const NAMES: readonly string[] = [...TEXTS, ...SYNTHETIC, ...Object.keys(CHOICES), 'signal', 'onProgress'];

function refuse(message: string): never {
  throw new PlanframeError('INVALID_OPTION', message);
}

export function checkChoice(name: keyof typeof CHOICES, value: string): void {
  const choices: readonly string[] = CHOICES[name];
  if (!choices.includes(value)) refuse(`'${name}' must be '${choices.join("' or '")}', not '${value}'.`);
}

export function settingsFrom(options: StockPipelineOptions): Settings {
  const unknown = Object.keys(options).find((name) => !NAMES.includes(name));
  if (unknown !== undefined) refuse(`The stock pipeline has no option '${unknown}'. It has ${NAMES.join(', ')}.`);
  for (const name of TEXTS) {
    const value = options[name];
    if (value === '' || !['string', 'undefined'].includes(typeof value))
      refuse(`'${name}' must be text, and not empty.`);
  }
  const { input, table, out = 'out', variant = 'fixed', correlation = 'closes' } = options;
  checkChoice('variant', variant);
  checkChoice('correlation', correlation);
  if (input && table) refuse("Give 'input' or 'table', not both.");
  const synthetic = SYNTHETIC.find((name) => options[name] !== undefined);
  if (synthetic && (input || table)) refuse(`'${synthetic}' shapes the synthetic bars, so it cannot go with an input.`);
  return { ...options, out, variant, correlation, timeZone: options.timeZone ?? 'America/New_York' };
}
