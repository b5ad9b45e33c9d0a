/* Spark's physical plans as `PlanInfo`, from the text of an explain or from the metrics of a finished query. */

import { lineOf } from '../../planner/explain/node-text.js';
import { nodeTree } from '../../planner/explain/explain.js';
import type { PlanInfo, PlanNode } from '../../planner/explain/plan-info.js';
import type { MetricNode } from './messages.js';

type Node = PlanNode & { readonly children: PlanNode[] };

/** Under it is the plan that fills a cache. */
const CACHE = 'InMemoryRelation';

/** Spark calls a file scan `Scan parquet` everywhere but in a simple explain. */
function nameAndRest(label: string): [name: string, rest: string] {
  const [first, ...rest] = label.trim().split(' ');
  return [first === 'Scan' && /^(parquet|csv|json)$/.test(rest[0]) ? 'FileScan' : first, rest.join(' ')];
}

/** The nodes that a query runs itself, leaving out what fills its caches. */
function ownNodes(root: PlanNode): PlanNode[] {
  const nodes = [root];
  for (const node of nodes) if (node.name !== CACHE) nodes.push(...node.children);
  return nodes;
}

export function exchangesIn(roots: readonly PlanNode[]): PlanInfo['exchanges'] {
  const nodes = roots.flatMap(ownNodes);
  const count = (name: string): number => nodes.filter((node) => node.name === name).length;
  return { shuffle: count('Exchange'), broadcast: count('BroadcastExchange'), reused: count('ReusedExchange') };
}

export function infoOf(root: PlanNode): PlanInfo {
  return { root, exchanges: exchangesIn([root]), text: nodeTree(root, ({ name, detail }) => lineOf(name, detail)) };
}

/** The plan that fills the first cache that `root` reads. */
export function cacheFill(root: PlanNode): PlanNode | undefined {
  return ownNodes(root).find((node) => node.name === CACHE)?.children[0];
}

/** By node id: the lines that follow the outline, but for the lists of input columns. */
function detailsIn(blocks: readonly string[]): Map<number, string> {
  return new Map(
    blocks.map((block) => {
      const [title, ...lines] = block.trim().split('\n');
      const kept = lines.filter((line) => !line.startsWith('Input')).map((line) => line.replace(/^Arguments: /, ''));
      return [Number(/^\((\d+)\)/.exec(title)?.[1]), kept.join(', ')];
    }),
  );
}

/**
 * Reads a formatted explain. Its outline holds no text of the user's, so no literal can pass for a node. Of an
 * adaptive plan that has run, it takes the final form.
 */
export function parseExplain(text: string): PlanNode {
  const [outline, ...blocks] = text.split('\n\n');
  const details = detailsIn(blocks.toReversed());
  const lines = outline.split('\n').map((line) => {
    const [, lead, label] = /^([\s:+-]*)(?:\* )?(.*)$/.exec(line)!;
    return { column: lead.length, label };
  });
  let at = 1;
  const planUnder = (heading: RegExp): PlanNode[] => {
    if (!heading.test(lines[at]?.label ?? '')) return [];
    at++;
    return [parseNode()];
  };
  const parseNode = (): PlanNode => {
    const { column, label } = lines[at++];
    const [, title = label, id] = /^(.*?) \((\d+|unknown)\)/.exec(label) ?? [];
    const [name, rest] = nameAndRest(title);

    // Within a cache that another cache reads, Spark puts these headings in the wrong column.
    const children = planUnder(/^== (Final|Current) Plan/);
    if (children.length > 0) planUnder(/^== Initial Plan/);
    while (lines[at]?.column > column && !lines[at].label.startsWith('==')) children.push(parseNode());
    return { id: Number(id) || 0, name, detail: [rest, details.get(Number(id))].filter(Boolean).join(' '), children };
  };
  return parseNode();
}

function metricsOf({ executionMetrics: all }: MetricNode): PlanNode['metrics'] {
  const read = (name: string): number | undefined => all[name] && Number(all[name].value ?? 0);
  const rows = read('numOutputRows') ?? read('shuffleRecordsWritten');
  if (rows === undefined) return undefined;
  const unitMs: Record<string, number> = { timing: 1, nsTiming: 1e-6 };
  const times = Object.values(all).map(({ value = 0, metricType = '' }) => Number(value) * (unitMs[metricType] ?? 0));
  const sizes = { bytes: read('dataSize'), spilledBytes: read('spillSize') };
  return { rows, ms: Math.max(0, ...times), ...Object.fromEntries(Object.entries(sizes).filter(([, size]) => size)) };
}

/** The server lists the nodes of the plan as it ran, parents first. */
export function fromMetrics(listed: readonly MetricNode[]): PlanNode {
  const open: { planId?: string; node: Node }[] = [];
  let count = 0;
  for (const entry of listed) {
    const [name, detail] = nameAndRest(entry.name);
    const metrics = metricsOf(entry);
    const node: Node = { id: ++count, name, detail, children: [], ...(metrics && { metrics }) };
    while (open.length > 1 && open.at(-1)!.planId !== entry.parent) open.pop();
    open.at(-1)?.node.children.push(node);
    open.push({ planId: entry.planId, node });
  }
  return withoutWrappers(open[0].node);
}

/** Drops the nodes that only wrap generated code, which an explain does not show either. */
function withoutWrappers(node: PlanNode): PlanNode {
  const isWrapper = /^(WholeStageCodegen|InputAdapter)$/.test(node.name) && node.children.length === 1;
  return isWrapper ? withoutWrappers(node.children[0]) : { ...node, children: node.children.map(withoutWrappers) };
}
