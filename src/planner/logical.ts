import type { AggregateCall, Attribute, Expr, Named, SortKey, UdfCall, WindowItem } from './expression.js';
import type { Source } from './source.js';

/*
 * Column ids are unique within any node's input, not across the tree: a self-join shares its subtree, under a
 * projection that gives one side new ids. So rules push work down, and never lift a column past the node that renames it.
 */

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'cross';

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly output: readonly Attribute[];
}

interface Unary<Kind extends string> extends Node<Kind> {
  readonly child: LogicalPlan;
}

export interface Scan extends Node<'scan'> {
  readonly source: Source;
  /** For each output column, its position in the source's schema. */
  readonly columns: readonly number[];
  /** Conditions over `output` that let files and row groups be skipped. A Filter above still checks every row. */
  readonly filters: readonly Expr[];
}

export interface Project extends Unary<'project'> {
  readonly items: readonly Named[];
}

export interface Filter extends Unary<'filter'> {
  readonly condition: Expr;
}

/** Output: the keys, then the aggregates. `distinct` is an Aggregate with keys alone. */
export interface Aggregate extends Unary<'aggregate'> {
  readonly keys: readonly Named[];
  readonly aggregates: readonly Named<AggregateCall>[];
  /** Set by `dropDuplicates`, whose `first` calls keep any one row on purpose. */
  readonly anyRow?: boolean;
}

/** Output: the left columns, then the right ones, which semi and anti joins leave out. */
export interface Join extends Node<'join'> {
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
  readonly type: JoinType;
  readonly condition: Expr | null;
}

/** Output: the child's columns, then the items. */
export interface Window extends Unary<'window'> {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly items: readonly WindowItem[];
}

export interface Sort extends Unary<'sort'> {
  readonly keys: readonly SortKey[];
}

export interface Limit extends Unary<'limit'> {
  readonly count: number;
}

/** Inputs match `output` by position and type. `output` has ids of its own. */
export interface Union extends Node<'union'> {
  readonly inputs: readonly LogicalPlan[];
}

/** One row for each element of `list`. Output: the child's columns, then `element`. */
export interface Explode extends Unary<'explode'> {
  readonly list: Expr;
  readonly element: Attribute;
}

export interface Sample extends Unary<'sample'> {
  readonly fraction: number;
  readonly seed: number;
}

/** By hash of `keys`, or round-robin without any. A null `partitions` is the session's, and may be coalesced. */
export interface Repartition extends Unary<'repartition'> {
  readonly partitions: number | null;
  readonly keys: readonly Expr[];
}

export interface Coalesce extends Unary<'coalesce'> {
  readonly partitions: number;
}

export type BroadcastHint = Unary<'broadcastHint'>;

/** Passes rows on unchanged and aggregates them on the side. Nothing that changes its rows may move below it. */
export interface Observe extends Unary<'observe'> {
  readonly observationId: number;
  readonly aggregates: readonly Named<AggregateCall>[];
  /** What is reported: expressions over the aggregates' columns. */
  readonly metrics: readonly Named[];
}

/** Output: the child's columns, then the calls. No UDF stands anywhere else in a plan, or inside another's arguments. */
export interface EvalUdf extends Unary<'evalUdf'> {
  readonly calls: readonly Named<UdfCall>[];
}

/** Drops rows whose rank in their partition is past `count`. Only the optimizer makes it, below a Window. */
export interface GroupLimit extends Unary<'groupLimit'> {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly ranking: 'rowNumber' | 'rank' | 'denseRank';
  readonly count: number;
}

export type LogicalPlan =
  | Scan
  | Project
  | Filter
  | Aggregate
  | Join
  | Window
  | Sort
  | Limit
  | Union
  | Explode
  | Sample
  | Repartition
  | Coalesce
  | BroadcastHint
  | Observe
  | EvalUdf
  | GroupLimit;

/** A node as it is written, before `logical` works out its output. */
type Draft<P> = P extends Scan | Union ? P : Omit<P, 'output'>;

function columnsOf(items: readonly Named[]): Attribute[] {
  return items.map((item) => item.column);
}

function outputOf(node: Draft<LogicalPlan>): readonly Attribute[] {
  switch (node.kind) {
    case 'scan':
    case 'union':
      return node.output;
    case 'project':
      return columnsOf(node.items);
    case 'aggregate':
      return columnsOf([...node.keys, ...node.aggregates]);
    case 'join':
      return node.type === 'semi' || node.type === 'anti'
        ? node.left.output
        : [...node.left.output, ...node.right.output];
    case 'window':
      return [...node.child.output, ...columnsOf(node.items)];
    case 'evalUdf':
      return [...node.child.output, ...columnsOf(node.calls)];
    case 'explode':
      return [...node.child.output, node.element];
    default:
      return node.child.output;
  }
}

/** Makes a node, or remakes a changed copy of one, with the output that follows from its parts. */
export function logical(node: Draft<LogicalPlan>): LogicalPlan {
  return { ...node, output: outputOf(node) };
}
