import type { LogicalPlan } from './logical.js';
import type { PhysicalPlan } from './physical.js';
import { BATCHES } from './rules/batches.js';
import { RuleContext, runBatches } from './rules/rule.js';
import type { Settings } from './settings.js';
import { ensureRequirements } from './strategy/ensure-requirements.js';
import { chooseOperators } from './strategy/operators.js';
import { reuseExchanges } from './strategy/reuse-exchanges.js';
import { STRATEGY_RULES } from './strategy/rule-names.js';

export interface PlannedQuery {
  readonly analyzed: LogicalPlan;
  readonly optimized: LogicalPlan;
  readonly physical: PhysicalPlan;
  /** The rules that changed the plan, in the order in which they first did. */
  readonly firedRules: readonly string[];
}

/** Every name that `disabledRules` takes. A query gives the same rows with any of them off. */
export const RULE_NAMES: readonly string[] = [
  ...BATCHES.flatMap((batch) => batch.rules.map((rule) => rule.name)),
  ...Object.values(STRATEGY_RULES),
];

export function planQuery(analyzed: LogicalPlan, settings: Settings): PlannedQuery {
  const context = new RuleContext(settings);
  const optimized = runBatches(analyzed, BATCHES, context);
  const physical = reuseExchanges(ensureRequirements(chooseOperators(optimized, context), context), context);
  return { analyzed, optimized, physical, firedRules: [...context.fired] };
}
