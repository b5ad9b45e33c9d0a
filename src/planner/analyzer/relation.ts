import { passThrough, type Attribute } from '../expression.js';
import { logical, type LogicalPlan } from '../logical.js';
import { sameColumns } from '../rules/support/expressions.js';

export interface RelationInput {
  readonly relation: Relation;
  /** The new columns that stand for the input's, by their old ids. */
  readonly renamed?: ReadonlyMap<number, Attribute>;
}

/** A DataFrame as the analyzer sees it: its plan, and what names may mean in it. */
export interface Relation {
  readonly plan: LogicalPlan;
  /** The alias that qualifies a column, by its id. */
  readonly qualifiers: ReadonlyMap<number, string>;
  /** The relations that it was made from, through which `df.col()` is traced. */
  readonly inputs: readonly RelationInput[];
  /** Keys that a join on names left out. A qualified name or `df.col()` still finds them. */
  readonly hidden: readonly Attribute[];
  /** Whether a filter or sort on it may use the columns of its input that it dropped. */
  readonly transparent: boolean;
}

export function relationOf(plan: LogicalPlan): Relation {
  return { plan, qualifiers: new Map(), inputs: [], hidden: [], transparent: false };
}

export function derive(input: Relation, plan: LogicalPlan, traits: Partial<Relation> = {}): Relation {
  return {
    plan,
    qualifiers: input.qualifiers,
    inputs: [{ relation: input }],
    hidden: [],
    transparent: false,
    ...traits,
  };
}

/** As `derive`, where `plan` gives the input's columns in their order, but some under new ids. */
export function deriveRenumbered(input: Relation, plan: LogicalPlan): Relation {
  const renamed = new Map(input.plan.output.map((column, index) => [column.id, plan.output[index]]));
  const inputs = [{ relation: input, renamed }];
  return { plan, qualifiers: qualifiersOf(inputs), inputs, hidden: [], transparent: false };
}

export function qualifiersOf(inputs: readonly RelationInput[]): Map<number, string> {
  const qualifiers = new Map<number, string>();
  for (const { relation, renamed } of inputs) {
    for (const { id } of relation.plan.output) {
      const qualifier = relation.qualifiers.get(id);
      if (qualifier !== undefined) qualifiers.set(renamed?.get(id)?.id ?? id, qualifier);
    }
  }
  return qualifiers;
}

export function aliased(input: Relation, alias: string): Relation {
  return derive(input, input.plan, { qualifiers: new Map(input.plan.output.map(({ id }) => [id, alias])) });
}

/** `plan` with just these of its columns. */
export function keepColumns(plan: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  if (sameColumns(columns, plan.output)) return plan;
  return logical({ kind: 'project', child: plan, items: columns.map(passThrough) });
}
