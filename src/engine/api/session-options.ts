import { availableParallelism, totalmem } from 'node:os';
import { PlanframeError } from '../../planner/errors.js';
import { FLAG, wholeWithin, type OptionRule, type OptionRules } from '../../planner/options.js';
import { RULE_NAMES } from '../../planner/plan-query.js';
import type { Settings } from '../../planner/settings.js';
import { suggest } from '../../planner/suggest.js';
import { findZone } from '../../planner/time/zone.js';
import { checkObject, checkOptions, TEXT } from './checks.js';

/** A number of bytes, or text such as `'512MiB'` or `'2g'`. Every unit is a power of 1024, as in Spark. */
export type ByteSize = number | string;

/** The options that `withOptions` can change. */
export interface PlannerOptions {
  /** Default 3 a core, kept within 8 to 256. */
  readonly shufflePartitions?: number;
  /** A join side estimated below this is broadcast. Default 10 MiB; -1 is off. */
  readonly broadcastThreshold?: ByteSize;
  /** Whether plans change between stages, from measured sizes. Default true. */
  readonly adaptive?: boolean;
  /** A partition is skewed where it is above this and 5 times the median. Default 4 MiB. */
  readonly skewThreshold?: ByteSize;
  /** Default false: a shuffle join hashes. */
  readonly preferSortMergeJoin?: boolean;
  /** Optimizer rules to switch off, by the names that `explain('extended')` shows. */
  readonly disabledRules?: readonly string[];
  /** Such as `America/New_York`. Default UTC, whatever the machine's zone. */
  readonly timeZone?: string;
}

/** A variable such as `PLANFRAME_MEMORY_LIMIT` sets the default of the option that it is named after. */
export interface SessionOptions extends PlannerOptions {
  /** Default one a core. With 0, queries run on the calling thread. */
  readonly workers?: number;
  /** Default 80% of the container's or the machine's memory. Past it, cached data gives way and queries spill. */
  readonly memoryLimit?: ByteSize;
  /** The catalog's folder. Default `planframe-warehouse`, which is made when the first table is saved. */
  readonly warehouse?: string;
  /** A Spark Connect server to run on, as `sc://host:15002`. */
  readonly remote?: string;
  /** @internal For tests. */
  readonly tuning?: EngineOptions['tuning'];
}

/** What a back end is made from. */
export interface EngineOptions {
  readonly workers: number;
  readonly memoryLimit: number;
  readonly warehouse: string;
  readonly remote?: string;
  readonly tuning?: { readonly batchRows?: number; readonly hashMask?: number; readonly inlineBytes?: number };
}

const MIB = 2 ** 20;
const MOST_WORKERS = 1024;
const MOST_PARTITIONS = 2 ** 31 - 1;

/** NaN where it is not a size. */
function bytesOf(size: unknown): number {
  if (typeof size === 'number') return Math.floor(size);
  const parts = typeof size === 'string' ? /^(-?\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(size.trim()) : null;
  if (!parts) return NaN;
  return Math.floor(Number(parts[1]) * 1024 ** ' kmgt'.indexOf(parts[2]?.toLowerCase() ?? ' '));
}

function sizeFrom(least: number, more = ''): OptionRule {
  return { expected: `a number of bytes or a size such as '64MiB'${more}`, accepts: (size) => bytesOf(size) >= least };
}

const RULE_LIST: OptionRule = {
  expected: "an array of rules' names",
  accepts: (value) => Array.isArray(value) && value.every(TEXT.accepts),
};

const PLANNER_RULES: OptionRules<PlannerOptions> = {
  shufflePartitions: wholeWithin(1, MOST_PARTITIONS),
  broadcastThreshold: sizeFrom(-1, ', or -1 for off'),
  adaptive: FLAG,
  skewThreshold: sizeFrom(0),
  preferSortMergeJoin: FLAG,
  disabledRules: RULE_LIST,
  timeZone: {
    expected: "a time zone such as 'UTC' or 'America/New_York'",
    accepts: (name) => typeof name === 'string' && findZone(name) !== undefined,
  },
};

const ENGINE_RULES: OptionRules<Omit<SessionOptions, keyof PlannerOptions | 'tuning'>> = {
  workers: wholeWithin(0, MOST_WORKERS),
  memoryLimit: sizeFrom(1),
  warehouse: TEXT,
  remote: TEXT,
};

const RULES = { ...PLANNER_RULES, ...ENGINE_RULES };

function parseVariable(text: string, rule: OptionRule): unknown {
  if (rule === FLAG) return /^(true|1|on)$/i.test(text) || (/^(false|0|off)$/i.test(text) ? false : text);
  if (rule === RULE_LIST) return text.split(/[\s,]+/).filter((name) => name !== '');
  return rule.accepts(text) ? text : Number(text);
}

/** `given`, and the `PLANFRAME_*` variables for what it leaves out. */
function withVariables(given: SessionOptions): SessionOptions {
  const options: Record<string, unknown> = { ...given };
  for (const [name, rule] of Object.entries(RULES)) {
    const variable = `PLANFRAME_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
    const text = process.env[variable]?.trim();
    if (options[name] !== undefined || !text) continue;
    options[name] = parseVariable(text, rule);
    if (!rule.accepts(options[name])) {
      throw new PlanframeError('INVALID_OPTION', `${variable} must be ${rule.expected}, not '${text}'.`);
    }
  }
  return options;
}

function chosenSettings(options: PlannerOptions): Partial<Settings> {
  for (const rule of options.disabledRules ?? []) {
    if (RULE_NAMES.includes(rule)) continue;
    throw new PlanframeError(
      'INVALID_OPTION',
      `disabledRules: there is no rule '${rule}'. ${suggest(rule, RULE_NAMES)}`,
    );
  }
  const entries = Object.entries(options).filter(([name, value]) => name in PLANNER_RULES && value !== undefined);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, name.endsWith('Threshold') ? bytesOf(value) : structuredClone(value)]),
  );
}

/** A container without a limit reports 0, or more than the machine has. */
function machineMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export function resolveOptions(given: SessionOptions): { engine: EngineOptions; chosen: Partial<Settings> } {
  const { tuning, ...named } = checkObject('createSession', 'an object of options', given);
  // The usual message would quote the value, token and all.
  if (named.remote !== undefined && typeof named.remote !== 'string') {
    throw new PlanframeError('INVALID_OPTION', "createSession: 'remote' must be text, such as 'sc://host:15002'.");
  }
  const options = withVariables(checkOptions<Omit<SessionOptions, 'tuning'>>('createSession', named, RULES));
  const engine = {
    workers: options.workers ?? availableParallelism(),
    memoryLimit: bytesOf(options.memoryLimit ?? machineMemory() * 0.8),
    warehouse: options.warehouse ?? 'planframe-warehouse',
    remote: options.remote,
    tuning,
  };
  return { engine, chosen: chosenSettings(options) };
}

export function changedSettings(given: PlannerOptions): Partial<Settings> {
  const shared = Object.keys(checkObject('withOptions', 'an object of options', given)).find((name) =>
    Object.hasOwn(ENGINE_RULES, name),
  );
  if (shared !== undefined) {
    const message = `withOptions cannot change '${shared}', which its sessions share. Give it to createSession.`;
    throw new PlanframeError('INVALID_OPTION', message);
  }
  return chosenSettings(checkOptions('withOptions', given, PLANNER_RULES));
}

export function settingsOf(chosen: Partial<Settings>): Settings {
  return {
    shufflePartitions: Math.min(256, Math.max(8, 3 * availableParallelism())),
    broadcastThreshold: 10 * MIB,
    adaptive: true,
    skewThreshold: 4 * MIB,
    preferSortMergeJoin: false,
    disabledRules: [],
    timeZone: 'UTC',
    ...chosen,
  };
}
