import { PlanframeError } from '../errors.js';
import { newAttribute, passThrough, type Named } from '../expression.js';
import { logical, type LogicalPlan } from '../logical.js';
import { exprsOf } from '../rules/support/expressions.js';
import { aggregated } from './aggregation.js';
import { nameColumns } from './output.js';
import { columnsNamed } from './names.js';
import type { Place } from './placement.js';
import { derive, keepColumns, type Relation } from './relation.js';
import { Resolver } from './resolver.js';
import { fieldOf, Scope, type Reference } from './scope.js';
import type { Syntax } from './syntax.js';

const SELECT: Place = { name: 'select', allows: ['aggregate', 'window', 'explode', 'udf'] };
const WITH_COLUMN: Place = { name: 'withColumn', allows: ['window', 'explode', 'udf'] };

function projected(input: Relation, resolver: Resolver, items: readonly Named[]): Relation {
  const plan = logical({ kind: 'project', child: resolver.inputFor(exprsOf(items)), items });
  return derive(input, plan, { transparent: true });
}

/** An exploded map without an alias gives two columns, as in Spark. */
function selected(resolver: Resolver, syntax: Syntax): Reference[] {
  const references = resolver.resolveAll([syntax], SELECT);
  if (syntax.kind !== 'explode' || resolver.resolve(syntax.value, SELECT).expr.type.kind !== 'map') return references;
  return ['key', 'value'].map((name) => ({ name, expr: fieldOf(references[0].expr, name) }));
}

export function select(input: Relation, columns: readonly Syntax[]): Relation {
  const resolver = new Resolver(new Scope(input));
  const references = columns.flatMap((syntax) => selected(resolver, syntax));
  const aggregates = [...resolver.steps.values()].some((step) => step.kind === 'aggregate');
  if (aggregates) return derive(input, aggregated(resolver, [], references));
  return projected(input, resolver, nameColumns(references));
}

/** Shares the items of a projection below, or a long chain of `withColumn` would hold its length squared of them. */
function passedThrough(plan: LogicalPlan): Named[] {
  if (plan.kind !== 'project') return plan.output.map(passThrough);
  return plan.items.map((item) => (item.expr === item.column ? item : passThrough(item.column)));
}

/** Each replaces the columns of its name, or else is added at the end. All read the input, not each other. */
export function withColumns(input: Relation, columns: readonly (readonly [string, Syntax])[]): Relation {
  const resolver = new Resolver(new Scope(input));
  const { output } = input.plan;
  const items = passedThrough(input.plan);
  for (const [name, syntax] of columns) {
    const { expr } = resolver.resolve(syntax, WITH_COLUMN);
    const positions = columnsNamed(output, name).map((column) => output.indexOf(column));
    for (const position of positions.length > 0 ? positions : [items.length]) {
      if (position < output.length && items[position].column !== output[position]) {
        const message = `withColumns sets the column '${output[position].name}' twice: names match in any letter case.`;
        throw new PlanframeError('COLUMN_ALREADY_EXISTS', message);
      }
      items[position] = { expr, column: newAttribute(name, expr.type) };
    }
  }
  return projected(input, resolver, items);
}

export function rename(input: Relation, from: string, to: string): Relation {
  const resolver = new Resolver(new Scope(input));
  const named = columnsNamed(input.plan.output, from);
  const targets = named.length > 0 ? named : [resolver.scope.byName(from).expr];
  if (!input.plan.output.some((column) => targets.includes(column))) {
    throw new PlanframeError('UNRESOLVED_COLUMN', `withColumnRenamed renames whole columns, and '${from}' is not one.`);
  }
  const items = input.plan.output.map((column) =>
    targets.includes(column) ? { expr: column, column: newAttribute(to, column.type) } : passThrough(column),
  );
  return projected(input, resolver, items);
}

/** A column that is not there is passed over, as in Spark. */
export function drop(input: Relation, columns: readonly Syntax[]): Relation {
  const scope = new Scope(input);
  const { output } = input.plan;
  const dropped = columns.flatMap((syntax) => {
    if (syntax.kind === 'bound') return scope.findByOrigin(syntax) ?? [];
    if (syntax.kind !== 'name') throw new PlanframeError('INVALID_ARGUMENT', 'drop takes columns, not expressions.');
    const named = columnsNamed(output, syntax.name);
    return named.length > 0 ? named : (scope.find(syntax.name)?.expr ?? []);
  });
  const kept = output.filter((column) => !dropped.some((expr) => expr.kind === 'column' && expr.id === column.id));
  return kept.length === output.length ? input : derive(input, keepColumns(input.plan, kept), { transparent: true });
}
