import type { LogicalPlan } from '../logical.js';
import type { Settings } from '../settings.js';

/** One query's planning: its settings, and the names of the rules that have changed it. */
export class RuleContext {
  readonly settings: Settings;
  readonly fired = new Set<string>();

  constructor(settings: Settings) {
    this.settings = settings;
  }

  isOn(name: string): boolean {
    return !this.settings.disabledRules.includes(name);
  }

  /** For a rule that has found its chance: whether it may take it, in which case it counts as fired. */
  fire(name: string): boolean {
    if (!this.isOn(name)) return false;
    this.fired.add(name);
    return true;
  }
}

export interface Rule {
  readonly name: string;
  /** Returns `plan` itself where it changes nothing. The output columns stay as they are. */
  apply(plan: LogicalPlan, context: RuleContext): LogicalPlan;
}

export interface RuleBatch {
  readonly name: string;
  /** The rules run in turn until none changes the plan, or this many times. */
  readonly mostPasses: number;
  readonly rules: readonly Rule[];
}

function runBatch(input: LogicalPlan, { rules, mostPasses }: RuleBatch, context: RuleContext): LogicalPlan {
  let plan = input;
  let idle = 0;
  for (let step = 0; idle < rules.length && step < rules.length * mostPasses; step++) {
    const rule = rules[step % rules.length];
    const next = context.isOn(rule.name) ? rule.apply(plan, context) : plan;
    if (next !== plan) context.fired.add(rule.name);
    idle = next === plan ? idle + 1 : 0;
    plan = next;
  }
  return plan;
}

export function runBatches(plan: LogicalPlan, batches: readonly RuleBatch[], context: RuleContext): LogicalPlan {
  return batches.reduce((current, batch) => runBatch(current, batch, context), plan);
}
