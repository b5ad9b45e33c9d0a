import { newAttribute, nextId, passThrough, referencedIds, type Attribute, type Named } from '../expression.js';
import { logical, type Limit, type LogicalPlan, type Repartition, type Sort, type Window } from '../logical.js';
import type { Partitioning, PhysicalPlan } from '../physical.js';
import { pruneColumns } from '../rules/prune-columns.js';
import type { RuleContext } from '../rules/rule.js';
import { exprsOf, idsOf, isPassThrough } from '../rules/support/expressions.js';
import { mapNodeExprs, nodeExprs, selecting, withChild } from '../rules/support/plans.js';
import { isVolatile } from '../rules/support/traits.js';
import type { Settings } from '../settings.js';
import { pruneFiles } from '../skipping.js';
import { chooseJoin } from './join-selection.js';
import { above, exchangeExec, narrowTo, projectExec } from './nodes.js';
import { STRATEGY_RULES } from './rule-names.js';

type Needed = ReadonlySet<number>;

function partitioningOf({ keys, partitions: count }: Repartition, settings: Settings): Partitioning {
  if (count === 1) return { kind: 'single', partitions: 1 };
  const partitions = count ?? settings.shufflePartitions;
  return keys.length > 0 ? { kind: 'hash', keys, partitions } : { kind: 'roundRobin', partitions };
}

/** Several operators evaluate a sort or partition key, so a volatile one is computed once, below them all. */
function withStableKeys(plan: Sort | Window): LogicalPlan | undefined {
  const keys = plan.kind === 'sort' ? exprsOf(plan.keys) : [...plan.partitionBy, ...exprsOf(plan.orderBy)];
  const items: Named[] = keys.filter(isVolatile).map((expr) => ({ expr, column: newAttribute('_key', expr.type) }));
  if (items.length === 0) return undefined;
  const { child } = plan;
  const computed = logical({ kind: 'project', items: [...child.output.map(passThrough), ...items], child });
  const columnFor = new Map(items.map(({ expr, column }) => [expr, column]));
  return selecting(
    mapNodeExprs(withChild(plan, computed), (expr) => columnFor.get(expr) ?? expr),
    plan.output,
  );
}

class OperatorChooser {
  private readonly context: RuleContext;
  private readonly narrows: boolean;

  constructor(context: RuleContext) {
    this.context = context;
    this.narrows = context.isOn(pruneColumns.name);
  }

  /** Exactly the columns of `plan`, in their order. */
  whole(plan: LogicalPlan): PhysicalPlan {
    return this.choose(plan, idsOf(plan.output));
  }

  private only(columns: readonly Attribute[], needed: Needed): readonly Attribute[] {
    return this.narrows ? columns.filter(({ id }) => needed.has(id)) : columns;
  }

  /** For an operator that holds or moves its input, where every spare column costs. */
  private slim(plan: PhysicalPlan, needed: Needed): PhysicalPlan {
    return narrowTo(plan, this.only(plan.output, needed));
  }

  private limit({ child, count }: Limit, needed: Needed): PhysicalPlan {
    if (child.kind !== 'sort' || !this.context.fire(STRATEGY_RULES.takeTopRows)) {
      return { kind: 'take', ...above(this.slim(this.choose(child, needed), needed)), keys: [], count };
    }
    const read = referencedIds(exprsOf(child.keys), new Set(needed));
    return { kind: 'take', ...above(this.slim(this.choose(child.child, read), read)), keys: child.keys, count };
  }

  /** The result has the `needed` columns of `plan`, and may leave others out. */
  private choose(plan: LogicalPlan, needed: Needed): PhysicalPlan {
    const { settings } = this.context;
    if (plan.kind === 'scan') return { ...plan, id: nextId(), files: pruneFiles(plan, settings) };
    if (plan.kind === 'union') return { ...plan, id: nextId(), inputs: plan.inputs.map((input) => this.whole(input)) };
    if (plan.kind === 'limit') return this.limit(plan, needed);
    const stable = (plan.kind === 'sort' || plan.kind === 'window') && withStableKeys(plan);
    if (stable) return this.choose(stable, needed);

    const passesColumns = plan.kind !== 'project' && plan.kind !== 'aggregate';
    const read = referencedIds(nodeExprs(plan), passesColumns ? new Set(needed) : new Set());
    if (plan.kind === 'join') {
      const join = chooseJoin(plan, this.choose(plan.left, read), this.choose(plan.right, read), {
        context: this.context,
        slim: (side) => this.slim(side, read),
      });
      return { ...join, output: this.only(plan.output, needed) };
    }

    const child = this.choose(plan.child, read);
    const extending = (input: PhysicalPlan, items: readonly Named[]): ReturnType<typeof above> => ({
      ...above(input),
      output: [...input.output, ...items.map((item) => item.column)],
    });
    switch (plan.kind) {
      case 'project':
        return this.narrows && plan.items.every(isPassThrough) && idsOf(plan.output).size === plan.output.length
          ? narrowTo(child, plan.output)
          : projectExec(child, plan.items);
      case 'aggregate': {
        const { keys, aggregates, output } = plan;
        return { kind: 'aggregate', id: nextId(), output, child, mode: 'final', keys, aggregates };
      }
      case 'sort':
        return { ...plan, ...above(this.slim(child, read)), global: true };
      case 'window':
        return { ...plan, ...extending(this.slim(child, read), plan.items) };
      case 'evalUdf':
        return { ...plan, ...extending(this.slim(child, read), plan.calls) };
      case 'explode':
        return { ...plan, ...above(child), output: this.only([...child.output, plan.element], needed) };
      case 'repartition': {
        const exchange = exchangeExec(this.slim(child, read), partitioningOf(plan, settings), 'repartition');
        return { ...exchange, requested: plan.partitions === null ? 'keys' : 'count' };
      }
      case 'broadcastHint':
        return child;
      case 'groupLimit':
        return { ...plan, ...above(this.slim(child, read)) };
      default:
        return { ...plan, ...above(child) };
    }
  }
}

/** Picks an operator for each node. Each aggregate is still one step, and the only Exchanges are those asked for. */
export function chooseOperators(plan: LogicalPlan, context: RuleContext): PhysicalPlan {
  return new OperatorChooser(context).whole(plan);
}
