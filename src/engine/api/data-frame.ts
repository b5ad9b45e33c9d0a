import type { Table } from 'apache-arrow';
import { advisePlan, type Advice } from '../../planner/advisor/advisor.js';
import { aggregate, deduplicate, observe } from '../../planner/analyzer/aggregation.js';
import { sameName } from '../../planner/analyzer/names.js';
import { drop, rename, select, withColumns } from '../../planner/analyzer/projection.js';
import { aliased, derive, type Relation } from '../../planner/analyzer/relation.js';
import { filter, repartition, sort } from '../../planner/analyzer/rows.js';
import { bind } from '../../planner/analyzer/scope.js';
import { union, unionByName } from '../../planner/analyzer/union.js';
import type { ExplainMode, PlanInfo } from '../../planner/explain/plan-info.js';
import { distinctKeys } from '../../planner/js-values/to-js.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import { FLAG } from '../../planner/options.js';
import { formatType } from '../../planner/types.js';
import type { ActionOptions } from '../backend.js';
import * as actions from './actions.js';
import { badArgument, checkObject, checkOptions, checkText, checkWhole } from './checks.js';
import { Column, columnList, inputSyntax } from './column.js';
import type { Context } from './context.js';
import { describe } from './describe.js';
import type { Input } from './functions/define.js';
import { GroupedData, type Aggregates } from './grouped-data.js';
import { join, type JoinOn } from './join-arguments.js';
import { Observation } from './observation.js';
import type * as Rows from './row-types.js';
import type { Checked, ColumnIn, ColumnsIn, Flat, NameIn } from './row-types.js';
import { parseSample, type SampleOptions } from './sampling.js';
import type { Schema } from './schema-types.js';
import type { Lookup, Row } from './value-types.js';
import { DataFrameWriter } from './writer.js';

type Inspect = (value: unknown, options: object) => string;
type NamesIn<R> = readonly (NameIn<R> | readonly NameIn<R>[])[];

function nameList(owner: string, names: readonly unknown[]): string[] {
  return names.flat().map((name) => checkText(owner, "columns' names", name));
}

/** Text with a comparison in it is taken for SQL, unless a column really has that name. */
function isName(given: unknown, columns: readonly string[]): boolean {
  return typeof given === 'string' && (!/^[^`]*[<=>]/.test(given) || columns.some((name) => sameName(name, given)));
}

/**
 * A query. Methods that give a DataFrame only add to its plan, and fail at once on a wrong name or type; an action runs
 * it. Columns are given as names or Columns, one by one or in arrays. `R` is the type of its rows.
 */
export class DataFrame<R = Row> {
  /** @internal */
  readonly context: Context;
  /** @internal */
  readonly relation: Relation;

  /** @internal */
  constructor(context: Context, relation: Relation) {
    this.context = context;
    this.relation = relation;
  }

  /** Its columns' names, in order. */
  get columns(): string[] {
    return this.relation.plan.output.map((column) => column.name);
  }

  /** Its columns' types by name, as `fromRows` and the readers take them. */
  get schema(): Schema {
    const { output } = this.relation.plan;
    return Object.fromEntries(distinctKeys(output).map((name, at) => [name, formatType(output[at].type)]));
  }

  get write(): DataFrameWriter {
    return new DataFrameWriter(this.context, this.relation);
  }

  /** The same DataFrame, with a row type that you vouch for. Without one, its columns are unchecked. */
  typed<T = Row>(): DataFrame<T> {
    return this as DataFrame<unknown> as DataFrame<T>;
  }

  /** This DataFrame's column, as against the other side's of the same name in a join. */
  col<Name extends NameIn<R>>(name: Name & Checked<R, Name>): Column<Lookup<R, Name>, Name, never> {
    return new Column(bind(this.relation, checkText('col', "a column's name", name)));
  }

  /** Columns and expressions. With aggregates, it gives one row. */
  select<const C extends ColumnsIn<R>>(...columns: C & Checked<R, C[number]>): DataFrame<Rows.Selected<R, C>> {
    return this.next(select(this.relation, columnList('select', columns)));
  }

  /** Keeps the rows where `condition` is true, not those where it is false or null. */
  filter<C extends ColumnIn<R>>(condition: C & Checked<R, C>): DataFrame<R> {
    if (!(condition instanceof Column) && !isName(condition, this.columns)) {
      throw badArgument(
        'filter',
        "a Column such as col('a').eq(1), not SQL, a function or the result of ===",
        condition,
      );
    }
    return this.next(filter(this.relation, inputSyntax(condition)));
  }

  /** Adds a column, or replaces the one of that name. Text is a column's name: wrap a constant in `lit()`. */
  withColumn<Name extends string, C extends Input>(
    name: Name,
    column: C & Checked<R, C>,
  ): DataFrame<Rows.WithColumns<R, Record<Name, C>>> {
    return this.next(withColumns(this.relation, [[checkText('withColumn', 'a name', name), inputSyntax(column)]]));
  }

  /** Several at once. Each reads this DataFrame's columns, not the others being added. */
  withColumns<const C extends Readonly<Record<string, Input>>>(
    columns: C & Checked<R, C[keyof C]>,
  ): DataFrame<Rows.WithColumns<R, C>> {
    const entries = Object.entries(checkObject('withColumns', 'an object of Columns by name', columns));
    const named = entries.map(([name, column]) => [name, inputSyntax(column)] as const);
    return this.next(withColumns(this.relation, named));
  }

  withColumnRenamed<From extends NameIn<R>, To extends string>(
    from: From & Checked<R, From>,
    to: To,
  ): DataFrame<Rows.Renamed<R, From, To>> {
    const [old, name] = nameList('withColumnRenamed', [from, to]);
    return this.next(rename(this.relation, old, checkText('withColumnRenamed', 'a new name', name)));
  }

  /** A column that is not there is passed over. */
  drop<const C extends ColumnsIn<R>>(...columns: C): DataFrame<Rows.Dropped<R, C[number]>> {
    return this.next(drop(this.relation, columnList('drop', columns)));
  }

  /** Lets its columns be named as `name.column`, as the two sides of a self-join need. */
  alias(name: string): DataFrame<R> {
    return this.next(aliased(this.relation, checkText('alias', 'a name', name)));
  }

  groupBy<const C extends ColumnsIn<R>>(...columns: C & Checked<R, C[number]>): GroupedData<R, Rows.Selected<R, C>> {
    const keys = columnList('groupBy', columns);
    // A wrong key fails here, not in `agg`.
    aggregate(this.relation, keys, []);
    return new GroupedData((outputs) => this.next(aggregate(this.relation, keys, outputs)));
  }

  /** Aggregates all the rows into one. */
  agg<const C extends Aggregates>(...columns: C & Checked<R, C[number]>): DataFrame<Rows.Selected<R, C>> {
    return this.next(aggregate(this.relation, [], columnList('agg', columns)));
  }

  /** On a name or names, each of which then appears once, or on a condition. Null keys match nothing. */
  join<Other, const On extends JoinOn, Kind extends Rows.JoinKind = 'inner'>(
    other: DataFrame<Other>,
    on: (On & Rows.CheckedJoin<R, Other, On>) | (Kind extends 'cross' ? undefined : never),
    type?: Kind,
  ): DataFrame<Rows.Joined<R, Other, On, Kind>> {
    return this.next(join(this.relation, relationOfFrame('join', other), on, type ?? 'inner'));
  }

  /** Every pair of rows. */
  crossJoin<Other>(other: DataFrame<Other>): DataFrame<Rows.Joined<R, Other, never, 'cross'>> {
    return this.next(join(this.relation, relationOfFrame('crossJoin', other), undefined, 'cross'));
  }

  /** Ascending with nulls first, unless a column says `desc()`. */
  orderBy<const C extends ColumnsIn<R>>(...columns: C & Checked<R, C[number]>): DataFrame<R> {
    const keys = columnList('orderBy', columns);
    if (keys.length === 0) throw badArgument('orderBy', 'at least one column', undefined);
    return this.next(sort(this.relation, keys));
  }

  limit(count: number): DataFrame<R> {
    return this.over(logical({ kind: 'limit', child: this.relation.plan, count: checkWhole('limit', count, 0) }));
  }

  distinct(): DataFrame<R> {
    return this.next(deduplicate(this.relation, []));
  }

  /** Keeps any one row for each value of the named columns, or of all of them. */
  dropDuplicates<const C extends NamesIn<R>>(...names: C & Checked<R, C[number]>): DataFrame<R> {
    return this.next(deduplicate(this.relation, nameList('dropDuplicates', names)));
  }

  /** Matches columns by position, and keeps duplicates. */
  union<Other>(other: DataFrame<Other>): DataFrame<R> {
    return this.next(union(this.relation, relationOfFrame('union', other)));
  }

  /** Matches columns by name. With `allowMissingColumns`, one that a side lacks is null there. */
  unionByName<Other>(
    other: DataFrame<Other>,
    options: { readonly allowMissingColumns?: boolean } = {},
  ): DataFrame<Rows.United<R, Other>> {
    const { allowMissingColumns = false } = checkOptions('unionByName', options, { allowMissingColumns: FLAG });
    return this.next(unionByName(this.relation, relationOfFrame('unionByName', other), allowMissingColumns));
  }

  /** Keeps each row by chance. Without a seed, one is picked now, so every action sees the same sample. */
  sample(fraction: number | SampleOptions, seed?: number | { readonly seed?: number }): DataFrame<R> {
    return this.over(logical({ kind: 'sample', child: this.relation.plan, ...parseSample(fraction, seed) }));
  }

  /** Shuffles into a number of partitions, by the hash of columns, or both: `repartition(20, 'ticker')`. */
  repartition<const C extends ColumnsIn<R>>(partitions: number, ...columns: C & Checked<R, C[number]>): DataFrame<R>;
  repartition<const C extends ColumnsIn<R>>(...columns: C & Checked<R, C[number]>): DataFrame<R>;
  repartition(...args: readonly unknown[]): DataFrame<R> {
    if (args.flat().length === 0) throw badArgument('repartition', 'a number of partitions, or columns', undefined);
    const partitions = typeof args[0] === 'number' ? checkWhole('repartition', args[0], 1) : null;
    return this.next(repartition(this.relation, partitions, columnList('repartition', args.slice(partitions ? 1 : 0))));
  }

  /** Merges partitions down to at most this many, without a shuffle. */
  coalesce(partitions: number): DataFrame<R> {
    const child = this.relation.plan;
    return this.over(logical({ kind: 'coalesce', child, partitions: checkWhole('coalesce', partitions, 1) }));
  }

  /** Keeps its rows from the next action that needs them, for every query built on it, until `unpersist()`. */
  cache(): DataFrame<R> {
    this.context.backend.cache(this.relation.plan, this.context.action('cache'));
    return this;
  }

  unpersist(): DataFrame<R> {
    this.context.backend.unpersist(this.relation.plan);
    return this;
  }

  /** The same rows. An action on them also computes these aggregates, in the same pass, for `observation.get()`. */
  observe<const C extends Aggregates>(
    observation: Observation<object>,
    ...metrics: C & Checked<R, C[number]>
  ): DataFrame<R> {
    if (!(observation instanceof Observation)) throw badArgument('observe', 'a new Observation() first', observation);
    const observed = observe(this.relation, columnList('observe', metrics));
    observation.attach(observed.observationId, observed.metrics);
    return this.next(observed.relation);
  }

  /** The count, mean, stddev, min and max, as text, of the named columns or of all that are numbers or text. */
  describe<const C extends NamesIn<R>>(...names: C & Checked<R, C[number]>): DataFrame<Record<string, string | null>> {
    return this.next(describe(this.relation, nameList('describe', names)));
  }

  /** Makes it `session.table(name)` for as long as the session lasts. */
  createOrReplaceTempView(name: string): DataFrame<R> {
    this.context.checkOpen();
    this.context.views.set(checkText('createOrReplaceTempView', 'a name', name).toLowerCase(), this.relation);
    return this;
  }

  /** The rows as plain objects. A name that appears twice gets a suffix, as in `id_1`. */
  collect(options?: actions.CollectOptions & { readonly bigint?: false }): Promise<Flat<R>[]>;
  collect(options: actions.CollectOptions): Promise<Rows.WithBigInts<R>[]>;
  collect(options: actions.CollectOptions = {}): Promise<unknown[]> {
    return actions.collect(this.context, this.relation.plan, options);
  }

  /** The rows one by one, for `for await`. The query runs only as fast as they are taken, and stops when the loop does. */
  stream(options?: actions.CollectOptions & { readonly bigint?: false }): AsyncGenerator<Flat<R>, void, undefined>;
  stream(options: actions.CollectOptions): AsyncGenerator<Rows.WithBigInts<R>, void, undefined>;
  stream(options: actions.CollectOptions = {}): AsyncGenerator<unknown> {
    return actions.stream(this.context, this.relation.plan, options);
  }

  toArrow(options: actions.ArrowOptions = {}): Promise<Table> {
    return actions.toArrow(this.context, this.relation.plan, options);
  }

  count(options: ActionOptions = {}): Promise<number> {
    return actions.count(this.context, this.relation.plan, options);
  }

  /** Prints the first rows as a table. */
  show(rows?: number | actions.ShowOptions, options?: Omit<actions.ShowOptions, 'rows'>): Promise<void> {
    return actions.show(this.context, this.relation.plan, typeof rows === 'object' ? rows : { ...options, rows });
  }

  /** The plan as text. Only `analyze` runs the query, to show each node's rows and time. */
  explain(mode: ExplainMode = 'simple', options: ActionOptions = {}): Promise<string> {
    return actions.explain(this.context, this.relation.plan, mode, options);
  }

  /** The physical plan as plain data, with its exchanges counted. It reads no rows. */
  async plan(options?: ActionOptions): Promise<PlanInfo> {
    return this.context.backend.describePlan(this.relation.plan, this.context.action('plan', options));
  }

  /** What is wrong with the plan, and how to fix it. It reads no rows. */
  async advise(options?: ActionOptions): Promise<Advice[]> {
    const { plan } = this.relation;
    const action = this.context.action('advise', options);
    return advisePlan(plan, this.context.backend.physicalPlan(plan, action), action.settings);
  }

  /** @internal What `console.log` prints. */
  [Symbol.for('nodejs.util.inspect.custom')](_depth: number, options: object, inspect: Inspect): string {
    return `DataFrame ${inspect(this.schema, options)} (await show() prints its rows)`;
  }

  private next<T>(relation: Relation): DataFrame<T> {
    return new DataFrame(this.context, relation);
  }

  private over(plan: LogicalPlan): DataFrame<R> {
    return this.next(derive(this.relation, plan));
  }
}

/** @internal */
export function relationOfFrame(owner: string, frame: unknown): Relation {
  if (frame instanceof DataFrame) return frame.relation;
  throw badArgument(owner, frame instanceof Promise ? 'a DataFrame (await the read first)' : 'a DataFrame', frame);
}
