import type { Attribute } from '../../planner/expression.js';
import type { JoinType, LogicalPlan, Observe, Scan } from '../../planner/logical.js';
import { definitionsOf, substitution } from '../../planner/rules/support/expressions.js';
import type { Source } from '../../planner/source.js';
import { streamOf } from './arrow.js';
import { cannotRunRemotely, udfRefusal } from './calls.js';
import { Expressions, aliased, call } from './expressions.js';
import type { Expression, Relation } from './messages.js';
import { Names } from './names.js';
import { tooDeep } from './protocol.js';

const JOIN_TYPES: Readonly<Record<JoinType, string>> = {
  inner: 'JOIN_TYPE_INNER',
  left: 'JOIN_TYPE_LEFT_OUTER',
  right: 'JOIN_TYPE_RIGHT_OUTER',
  full: 'JOIN_TYPE_FULL_OUTER',
  semi: 'JOIN_TYPE_LEFT_SEMI',
  anti: 'JOIN_TYPE_LEFT_ANTI',
  cross: 'JOIN_TYPE_CROSS',
};
const MOST_LIMIT = 2 ** 31 - 1;

export function project(input: Relation, expressions: readonly Expression[]): Relation {
  return { project: { input, expressions } };
}

function renamed(input: Relation, columnNames: readonly string[]): Relation {
  return { toDf: { input, columnNames } };
}

export function aggregate(input: Relation, keys: readonly Expression[], results: readonly Expression[]): Relation {
  const groupType = 'GROUP_TYPE_GROUPBY';
  return { aggregate: { input, groupType, groupingExpressions: keys, aggregateExpressions: results } };
}

export function observationName(id: number): string {
  return `observation_${id}`;
}

export function observed(input: Relation, id: number, metrics: readonly Expression[]): Relation {
  return { common: { planId: id }, collectMetrics: { input, name: observationName(id), metrics } };
}

function sourceRelation(source: Source): Relation {
  if (source.kind === 'remote') return source.relation as Relation;
  if (source.kind !== 'memory') {
    throw cannotRunRemotely('A DataFrame that a local session read', 'Read its files with the remote session.');
  }
  // Arrow data without columns loses its row count.
  if (source.schema.length === 0) return project({ range: { end: source.rows, step: 1 } }, []);
  return { localRelation: { data: streamOf(source) } };
}

/** Turns analyzed plans into Connect's relations, node for node. Optimizing is left to Spark. */
export class Translator {
  readonly expressions: Expressions;
  private readonly done = new Map<LogicalPlan, Relation>();

  constructor(private readonly names = new Names()) {
    this.expressions = new Expressions(names);
  }

  relation(plan: LogicalPlan): Relation {
    try {
      if (!this.done.has(plan)) this.done.set(plan, this.convert(plan));
      return this.done.get(plan)!;
    } catch (error) {
      throw error instanceof RangeError && error.message.includes('call stack') ? tooDeep() : error;
    }
  }

  /** With its columns under the names that the user knows. */
  named(plan: LogicalPlan): Relation {
    const relation = this.relation(plan);
    const names = plan.output.map(({ name }) => name);
    return plan.output.every((column) => this.names.of(column) === column.name) ? relation : renamed(relation, names);
  }

  private convert(plan: LogicalPlan): Relation {
    const { expressions: to } = this;
    if (plan.kind === 'scan') return this.scan(plan);
    if (plan.kind === 'join') {
      const [left, right] = [this.relation(plan.left), this.relation(plan.right)];
      const joinCondition = plan.condition ? to.translate(plan.condition) : undefined;
      return { join: { left, right, joinCondition, joinType: JOIN_TYPES[plan.type] } };
    }
    if (plan.kind === 'union') {
      const all = plan.inputs
        .map((input) => this.relation(input))
        .reduce((leftInput, rightInput) => ({
          setOp: { leftInput, rightInput, setOpType: 'SET_OP_TYPE_UNION', isAll: true },
        }));
      return this.withColumns(all, plan.output);
    }
    const input = this.relation(plan.child);
    const passed = (): Expression[] => plan.child.output.map((column) => to.translate(column));
    switch (plan.kind) {
      case 'project':
        return project(
          input,
          plan.items.map((item) => to.named(item)),
        );
      case 'filter':
        return { filter: { input, condition: to.translate(plan.condition) } };
      case 'aggregate':
        return aggregate(
          input,
          plan.keys.map((key) => to.named(key)),
          plan.aggregates.map((item) => to.named(item)),
        );
      case 'window':
        return project(input, [...passed(), ...plan.items.map((item) => to.windowed(plan, item))]);
      case 'sort':
        return { sort: { input, order: plan.keys.map((key) => to.sortOrder(key)), isGlobal: true } };
      case 'limit':
        return plan.count > MOST_LIMIT ? input : { limit: { input, limit: plan.count } };
      case 'explode':
        return project(input, [
          ...passed(),
          aliased(call('explode', to.translate(plan.list)), this.names.of(plan.element)),
        ]);
      case 'sample':
        return { sample: { input, upperBound: plan.fraction, seed: String(plan.seed) } };
      case 'repartition': {
        const partitionExprs = plan.keys.map((key) => to.translate(key));
        return { repartitionByExpression: { input, partitionExprs, numPartitions: plan.partitions } };
      }
      case 'coalesce':
        return { repartition: { input, numPartitions: plan.partitions, shuffle: false } };
      case 'broadcastHint':
        return { hint: { input, name: 'broadcast' } };
      case 'observe':
        return this.observe(input, plan);
      case 'evalUdf':
        throw udfRefusal(plan.calls[0].expr);
      case 'groupLimit':
        throw new TypeError('Only analyzed plans are sent to Spark');
    }
  }

  private withColumns(input: Relation, columns: readonly Attribute[]): Relation {
    return renamed(
      input,
      columns.map((column) => this.names.of(column)),
    );
  }

  /** An analyzed scan reads every column of its source. */
  private scan({ source, output }: Scan): Relation {
    return this.withColumns(sourceRelation(source), output);
  }

  private observe(input: Relation, { observationId, aggregates, metrics }: Observe): Relation {
    const inline = substitution(definitionsOf(aggregates));
    // Spark refuses two observations of one name unless they are alike, names included.
    const values = metrics.map(({ expr }, at) => aliased(this.expressions.translate(inline(expr)), `metric_${at}`));
    return observed(input, observationId, values);
  }
}
