import type { Attribute, Expr, Frame, Named, SortKey, WindowItem } from '../expression.js';
import type { JoinType, LogicalPlan, Scan } from '../logical.js';
import type { AggregateExec, JoinExec, Partitioning, PhysicalPlan, ScanExec } from '../physical.js';
import { exprsOf } from '../rules/support/expressions.js';
import { formatExpr, formatExprs, formatSortKeys, formatWith } from './expression-text.js';

/** A node's line in a plan: Spark's name for it, and the rest. */
export type NodeText = readonly [name: string, detail: string];

const JOIN_TYPES: Readonly<Record<JoinType, string>> = {
  inner: 'Inner',
  left: 'LeftOuter',
  right: 'RightOuter',
  full: 'FullOuter',
  semi: 'LeftSemi',
  anti: 'LeftAnti',
  cross: 'Cross',
};

function joined(...parts: readonly (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

function aliased(text: string, column: Attribute): string {
  return text === column.name ? text : `${text} AS ${column.name}`;
}

/** An item that builds on an earlier one shows it by name, where no input column has that name too. */
function itemsText(items: readonly Named[], input: readonly Attribute[]): string {
  const taken = new Set(input.map((column) => column.name));
  const known = new Map<Expr, string>();
  const texts = items.map(({ expr, column }) => {
    const text = aliased(formatWith(expr, known), column);
    if (expr.kind === 'call' && !taken.has(column.name)) known.set(expr, column.name);
    return text;
  });
  return `[${texts.join(', ')}]`;
}

function frameText({ unit, start, end }: Frame): string {
  const bound = (offset: number | null, open: string): string => {
    if (offset === null) return `UNBOUNDED ${open}`;
    return offset === 0 ? 'CURRENT ROW' : `${Math.abs(offset)} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  };
  return `${unit.toUpperCase()} BETWEEN ${bound(start, 'PRECEDING')} AND ${bound(end, 'FOLLOWING')}`;
}

function windowItemText({ expr, column, frame }: WindowItem): string {
  const call = expr.kind === 'aggregate' ? `${formatExpr(expr)} ${frameText(frame)}` : formatExpr(expr);
  // A default name only spells the call and its window again.
  return column.name.includes(' OVER ') ? call : aliased(call, column);
}

function specText(spec: { partitionBy: readonly Expr[]; orderBy: readonly SortKey[] }): string {
  return `[${formatExprs(spec.partitionBy)}], [${formatSortKeys(spec.orderBy)}]`;
}

/** A source by the last part of its path, so that the text does not depend on where the data is. */
function shortLabel(label: string): string {
  return label.split(/[\\/]/).findLast(Boolean) ?? label;
}

function scanText(scan: Scan | ScanExec): NodeText {
  const { source, filters } = scan;
  const columns = `[${formatExprs(scan.output)}]`;
  switch (source.kind) {
    case 'memory':
      return ['LocalTableScan', source.rows === 0 ? `<empty>, ${columns}` : columns];
    case 'cache':
      return ['InMemoryTableScan', columns];
    case 'remote':
      return ['Scan', `${shortLabel(source.label)} ${columns}`];
    case 'files':
      return [
        'FileScan',
        joined(
          `${source.delta ? 'delta' : source.format} ${shortLabel(source.label)} ${columns}`,
          'files' in scan && `files: ${scan.files.length} of ${source.files.length}`,
          filters.length > 0 && `PushedFilters: [${formatExprs(filters)}]`,
        ),
      ];
  }
}

function aggregateText({ mode, keys, aggregates, child }: AggregateExec): NodeText {
  const prefix = mode === 'final' ? '' : `${mode}_`;
  const functions = aggregates.map(({ expr }) => prefix + formatExpr(expr));
  return ['HashAggregate', `(keys=${itemsText(keys, child.output)}, functions=[${functions.join(', ')}])`];
}

function joinText(join: JoinExec): NodeText {
  const { strategy, type, condition } = join;
  const names = {
    broadcastHash: 'BroadcastHashJoin',
    shuffledHash: 'ShuffledHashJoin',
    sortMerge: 'SortMergeJoin',
    nestedLoop: type === 'full' ? 'NestedLoopJoin' : 'BroadcastNestedLoopJoin',
  };
  const detail = joined(
    strategy !== 'nestedLoop' && `[${formatExprs(join.leftKeys)}], [${formatExprs(join.rightKeys)}]`,
    JOIN_TYPES[type],
    strategy !== 'sortMerge' && (join.build === 'left' ? 'BuildLeft' : 'BuildRight'),
    condition && formatExpr(condition),
  );
  return [names[strategy], join.skewed ? `(skew=true) ${detail}` : detail];
}

function partitioningText(partitioning: Partitioning): string {
  switch (partitioning.kind) {
    case 'hash':
      return `hashpartitioning(${formatExprs(partitioning.keys)}, ${partitioning.partitions})`;
    case 'range':
      return `rangepartitioning(${formatSortKeys(partitioning.keys)}, ${partitioning.partitions})`;
    case 'roundRobin':
      return `RoundRobinPartitioning(${partitioning.partitions})`;
    case 'single':
      return 'SinglePartition';
  }
}

type SharedKind = LogicalPlan['kind'] & PhysicalPlan['kind'];
type SharedNode = Extract<LogicalPlan | PhysicalPlan, { kind: Exclude<SharedKind, 'aggregate' | 'join'> }>;

/** The nodes that read the same in a logical and in a physical plan. */
function sharedText(plan: SharedNode): NodeText {
  switch (plan.kind) {
    case 'scan':
      return scanText(plan);
    case 'project':
      return ['Project', itemsText(plan.items, plan.child.output)];
    case 'filter':
      return ['Filter', formatExpr(plan.condition)];
    case 'sort':
      return ['Sort', joined(`[${formatSortKeys(plan.keys)}]`, 'global' in plan && plan.global && 'global')];
    case 'window':
      return ['Window', `[${plan.items.map(windowItemText).join(', ')}], ${specText(plan)}`];
    case 'groupLimit':
      return ['WindowGroupLimit', `${specText(plan)}, ${plan.ranking}(), ${plan.count}`];
    case 'union':
      return ['Union', ''];
    case 'explode':
      return ['Generate', aliased(`explode(${formatExpr(plan.list)})`, plan.element)];
    case 'sample':
      return ['Sample', String(plan.fraction)];
    case 'coalesce':
      return ['Coalesce', String(plan.partitions)];
    case 'observe':
      return ['CollectMetrics', `[${formatExprs(exprsOf(plan.aggregates))}]`];
    case 'evalUdf':
      return ['BatchEvalJS', itemsText(plan.calls, plan.child.output)];
  }
}

export function logicalText(plan: LogicalPlan): NodeText {
  switch (plan.kind) {
    case 'aggregate':
      return ['Aggregate', `${itemsText(plan.keys, plan.child.output)}, ${itemsText(plan.aggregates, [])}`];
    case 'join':
      return ['Join', joined(JOIN_TYPES[plan.type], plan.condition && formatExpr(plan.condition))];
    case 'limit':
      return ['Limit', String(plan.count)];
    case 'repartition':
      return ['Repartition', joined(`[${formatExprs(plan.keys)}]`, plan.partitions?.toString())];
    case 'broadcastHint':
      return ['ResolvedHint', 'broadcast'];
    default:
      return sharedText(plan);
  }
}

/** `nodeWithId` finds the target of a ReusedExchange. */
export function physicalText(plan: PhysicalPlan, nodeWithId: (id: number) => PhysicalPlan | undefined): NodeText {
  switch (plan.kind) {
    case 'aggregate':
      return aggregateText(plan);
    case 'join':
      return joinText(plan);
    case 'take':
      if (plan.keys.length === 0) return ['CollectLimit', String(plan.count)];
      return ['TakeOrderedAndProject', `(limit=${plan.count}, orderBy=[${formatSortKeys(plan.keys)}])`];
    case 'exchange':
      return ['Exchange', partitioningText(plan.partitioning)];
    case 'expand':
      return [
        'Expand',
        `[${plan.copies.map((copy) => `[${formatExprs(copy)}]`).join(', ')}], [${formatExprs(plan.output)}]`,
      ];
    case 'broadcast':
      return ['BroadcastExchange', plan.keys.length > 0 ? `[${formatExprs(plan.keys)}]` : ''];
    case 'reusedExchange': {
      const target = nodeWithId(plan.target);
      const how = target?.kind === 'exchange' ? partitioningText(target.partitioning) : 'broadcast';
      return ['ReusedExchange', `[${formatExprs(plan.output)}], ${how}`];
    }
    case 'shuffleRead': {
      const { coalesced, skewedPartitions, partitions } = plan;
      const change = [coalesced && 'coalesced', skewedPartitions > 0 && 'skewed'].filter(Boolean).join(' and ');
      const split = skewedPartitions > 0 && `skewed partitions: ${skewedPartitions}`;
      return ['AQEShuffleRead', joined(change, `partitions: ${partitions}`, split)];
    }
    default:
      return sharedText(plan);
  }
}

export function lineOf(name: string, detail: string): string {
  // Spark writes the arguments of a few nodes as a call.
  return detail === '' || /^\((keys|limit|skew)=/.test(detail) ? name + detail : `${name} ${detail}`;
}
