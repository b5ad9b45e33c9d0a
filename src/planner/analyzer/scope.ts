import { PlanframeError } from '../errors.js';
import { literal, passThrough, type Attribute, type Expr, type Literal } from '../expression.js';
import { makeCall } from '../functions/registry.js';
import { logical, type LogicalPlan } from '../logical.js';
import { fieldsOf, formatType, STRING } from '../types.js';
import { ambiguousColumn, columnsNamed, nameParts, sameName, unresolvedColumn } from './names.js';
import type { Relation } from './relation.js';
import type { BoundColumn, Syntax } from './syntax.js';

/** A column or a field of one, and the name that selecting it gives. */
export interface Reference {
  readonly expr: Expr;
  readonly name: string;
}

function hasColumn(columns: readonly Attribute[], { id }: Attribute): boolean {
  return columns.some((column) => column.id === id);
}

export function fieldOf(struct: Expr, name: string): Expr {
  return makeCall('field', [struct, literal(name, STRING)]);
}

/** Carries a column up through the projections that dropped it. */
function expose(plan: LogicalPlan, column: Attribute): LogicalPlan {
  if (hasColumn(plan.output, column) || !('child' in plan)) return plan;
  const child = expose(plan.child, column);
  if (plan.kind !== 'project') return logical({ ...plan, child });
  return logical({ ...plan, child, items: [...plan.items, passThrough(column)] });
}

/** Finds the columns that one call's names mean. */
export class Scope {
  /** Columns that `df.col()` found on both sides of a join, and took from the side that is `df` itself. */
  readonly preferredIds = new Set<number>();
  private readonly dropped: Attribute[] = [];

  constructor(
    private readonly relation: Relation,
    private readonly seesDropped = false,
  ) {}

  /** The relation's plan, widened by the dropped columns that were named. */
  plan(): LogicalPlan {
    return this.dropped.reduce(expose, this.relation.plan);
  }

  byName(name: string): Reference {
    const found = this.find(name);
    if (found) return found;
    const columns = this.relation.plan.output;
    const choices = columns.map((column) => (name.includes('.') ? this.qualifiedName(column) : column.name));
    throw unresolvedColumn(name, choices);
  }

  find(name: string): Reference | undefined {
    for (const relation of this.visibleRelations()) {
      const found = this.findIn(relation, name);
      if (found) return found;
    }
    return undefined;
  }

  byOrigin(bound: BoundColumn): Attribute {
    const column = this.findByOrigin(bound);
    if (column) return column;
    throw new PlanframeError(
      'UNRESOLVED_COLUMN',
      `df.col('${bound.column.name}') is not among the columns here: it was dropped or replaced, or this DataFrame ` +
        `was not made from that one. Write col('${bound.column.name}') to find it by name.`,
    );
  }

  findByOrigin(bound: BoundColumn): Attribute | undefined {
    const candidates = this.trace(this.relation, bound, new Map());
    for (const relation of this.visibleRelations()) {
      const found = candidates.filter((column) => hasColumn([...relation.plan.output, ...relation.hidden], column));
      if (found.length > 0) return this.choose(bound.column.name, found);
    }
    return undefined;
  }

  /** What `*`, `alias.*` or `struct.*` stands for; undefined for any other name. */
  expandStar(name: string): Reference[] | undefined {
    const { plan, hidden } = this.relation;
    if ((name !== '*' && !name.endsWith('.*')) || plan.output.some((column) => column.name === name)) return undefined;
    const owner = name.slice(0, -2);
    const columns = name === '*' ? plan.output : this.qualifiedBy(this.relation, owner, [...hidden, ...plan.output]);
    if (name === '*' || columns.length > 0) {
      return columns.map((column) => ({
        expr: hidden.includes(column) ? this.use(column) : column,
        name: column.name,
      }));
    }
    const { expr } = this.byName(owner);
    if (expr.type.kind !== 'struct') {
      const message = `'${name}' needs a struct or an alias, but '${owner}' is ${formatType(expr.type)}.`;
      throw new PlanframeError('DATATYPE_MISMATCH', message);
    }
    return fieldsOf(expr.type).map((field) => ({ expr: fieldOf(expr, field.name), name: field.name }));
  }

  private *visibleRelations(): Generator<Relation> {
    let relation = this.relation;
    yield relation;
    while (this.seesDropped && relation.transparent) {
      relation = relation.inputs[0].relation;
      yield relation;
    }
  }

  /** A name is first a whole name, then `alias.column`, then `struct.field`. */
  private findIn(relation: Relation, name: string): Reference | undefined {
    const { output } = relation.plan;
    const whole = columnsNamed(output, name);
    if (whole.length > 0) return { expr: this.choose(name, whole), name };
    const parts = nameParts(name);
    if (parts.length === 0) return undefined;
    const qualified = this.qualifiedBy(relation, parts[0], [...output, ...relation.hidden]);
    const quoted = name.includes('`');
    return this.findPath(qualified, parts.slice(1), quoted) ?? this.findPath(output, parts, quoted);
  }

  /** Backticks say where the column's name ends. Without them, the longest that matches wins. */
  private findPath(columns: readonly Attribute[], parts: readonly string[], quoted: boolean): Reference | undefined {
    for (let length = Math.min(parts.length, quoted ? 1 : Infinity); length > 0; length--) {
      const name = parts.slice(0, length).join('.');
      const found = columnsNamed(columns, name);
      if (found.length === 0) continue;
      const fields = parts.slice(length);
      return { expr: fields.reduce(fieldOf, this.choose(name, found)), name: fields.at(-1) ?? name };
    }
    return undefined;
  }

  private qualifiedBy(relation: Relation, alias: string, columns: readonly Attribute[]): Attribute[] {
    return columns.filter(({ id }) => {
      const qualifier = relation.qualifiers.get(id);
      return qualifier !== undefined && sameName(qualifier, alias);
    });
  }

  private qualifiedName({ id, name }: Attribute): string {
    const qualifier = this.relation.qualifiers.get(id);
    return qualifier === undefined ? name : `${qualifier}.${name}`;
  }

  private choose(name: string, found: readonly Attribute[]): Attribute {
    if (found.length === 1) return this.use(found[0]);
    const choices = found.map((column) => this.qualifiedName(column));
    throw ambiguousColumn(name, choices);
  }

  private use(column: Attribute): Attribute {
    if (!hasColumn(this.relation.plan.output, column)) this.dropped.push(column);
    return column;
  }

  /** What the bound column has become in `relation`: more than one column where its frame was joined to itself. */
  private trace(relation: Relation, bound: BoundColumn, joins: Map<Relation, Attribute[]>): Attribute[] {
    const renamings: ReadonlyMap<number, Attribute>[] = [];
    let at = relation;
    for (; at !== bound.origin && at.inputs.length === 1; at = at.inputs[0].relation) {
      if (at.inputs[0].renamed) renamings.push(at.inputs[0].renamed);
    }
    const found = at === bound.origin ? [bound.column] : (joins.get(at) ?? this.traceJoin(at, bound, joins));
    return found.map((start) => renamings.reduceRight((column, renamed) => renamed.get(column.id) ?? column, start));
  }

  private traceJoin(join: Relation, bound: BoundColumn, joins: Map<Relation, Attribute[]>): Attribute[] {
    const sides = join.inputs.map(({ relation, renamed }) =>
      this.trace(relation, bound, joins)
        .filter((column) => hasColumn(relation.plan.output, column))
        .map((column) => renamed?.get(column.id) ?? column),
    );
    const own = sides.filter((_, side) => join.inputs[side].relation === bound.origin).flat();
    const all = sides.flat();
    if (own.length === 1 && all.length > 1) this.preferredIds.add(own[0].id);
    const found = own.length === 1 ? own : all;
    joins.set(join, found);
    return found;
  }
}

/** `df.col(name)`: the column, or the field of one, that `name` means in `origin`, wherever it is later used. */
export function bind(origin: Relation, name: string): Syntax {
  const reference = new Scope(origin).byName(name);
  const bound = (expr: Expr): Syntax => {
    if (expr.kind === 'column') return { kind: 'bound', origin, column: expr };
    return expr.kind === 'call' ? { kind: 'call', name: expr.name, args: expr.args.map(bound) } : (expr as Literal);
  };
  const value = bound(reference.expr);
  return value.kind === 'bound' ? value : { kind: 'alias', value, name: reference.name };
}
