// Plans as HTML. It has no script, so it reads the same wherever it is shown.
import type { Advice } from '../../planner/advisor/advice.js';
import type { PlanInfo, PlanNode } from '../../planner/explain/plan-info.js';
import { formatBytes, formatCount } from '../../planner/explain/units.js';
import { PAGE_STYLE, TREE_STYLE } from './style.js';

const EXCHANGE_CLASSES = new Map([
  ['Exchange', 'pf-shuffle'],
  ['BroadcastExchange', 'pf-broadcast'],
  ['ReusedExchange', 'pf-reused'],
]);

/** What a node needs to know of its plan. */
interface Surroundings {
  readonly advice: readonly Advice[];
  readonly longestMs: number;
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function quantity(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

function findingHtml({ code, message, fix }: Advice): string {
  return `<p class="pf-finding"><strong>${escaped(code)}</strong> ${escaped(message)}<code>${escaped(fix)}</code></p>`;
}

function metricsHtml({ metrics }: PlanNode, longestMs: number): string {
  if (!metrics) return '';
  const { rows, ms, bytes, spilledBytes, partitions, emptyPartitions } = metrics;
  const facts = [
    quantity(rows, 'row'),
    bytes !== undefined && formatBytes(bytes),
    spilledBytes && `${formatBytes(spilledBytes)} spilled`,
    partitions && emptyPartitions && `${formatCount(emptyPartitions)} of ${quantity(partitions, 'partition')} empty`,
  ];
  const share = Math.round((100 * ms) / (longestMs || 1));
  return (
    `<span class="pf-facts">${facts.filter(Boolean).join(' · ')}</span>` +
    `<span class="pf-time" style="--share:${share}%">${escaped(ms.toFixed(1))} ms</span>`
  );
}

function nodeHtml(node: PlanNode, { advice, longestMs }: Surroundings): string {
  const { id, name, detail, reason } = node;
  const findings = advice.filter(({ node: at }) => at.id === id && at.name === name && at.detail === detail);
  const code = `<code>${escaped(detail)}</code>`;
  const why = reason ? `<span class="pf-reason">Reason: ${escaped(reason)}</span>` : '';
  const summary = `<summary><strong>${escaped(name)}</strong>${code}${metricsHtml(node, longestMs)}${why}</summary>`;
  const classes = `pf-node ${EXCHANGE_CLASSES.get(name) ?? ''}`.trim();
  return `<li class="${classes}"><details>${summary}${code}</details>${findings.map(findingHtml).join('')}</li>`;
}

/** A run of single inputs stays in one column, so that a deep plan fits a narrow screen. */
function treeHtml(root: PlanNode, surroundings: Surroundings): string {
  const parts = ['<ol>'];
  const pending: (PlanNode | string)[] = ['</ol>', root];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (typeof next === 'string') {
      parts.push(next);
      continue;
    }
    parts.push(nodeHtml(next, surroundings));
    if (next.children.length === 1) pending.push(next.children[0]);
    else for (const input of next.children.toReversed()) pending.push('</ol></li>', input, '<li class="pf-input"><ol>');
  }
  return parts.join('');
}

function planFigure({ root, exchanges }: PlanInfo, label: string, advice: readonly Advice[]): string {
  const nodes = [root];
  for (const node of nodes) for (const child of node.children) nodes.push(child);
  const longestMs = nodes.reduce((longest, { metrics }) => Math.max(longest, metrics?.ms ?? 0), 0);
  const caption = [
    `${label} ${nodes.some((node) => node.metrics) ? 'as it ran' : 'as planned'}`,
    quantity(exchanges.shuffle, 'shuffle'),
    quantity(exchanges.broadcast, 'broadcast'),
    ...(exchanges.reused > 0 ? [`${formatCount(exchanges.reused)} reused`] : []),
  ].join(' · ');
  return `<figure class="pf-plan"><figcaption>${caption}</figcaption>${treeHtml(root, { advice, longestMs })}</figure>`;
}

export function fragmentHtml(plans: readonly PlanInfo[], advice: readonly Advice[]): string {
  const figures = plans.map((plan, at) => planFigure(plan, plans.length > 1 ? `Query ${at + 1}` : 'The query', advice));
  return `<style>${TREE_STYLE}</style>${figures.join('\n')}`;
}

/** The findings are listed too, since those about a Spark server's queries name no node of its plans. */
export function pageHtml(plans: readonly PlanInfo[], advice: readonly Advice[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Query plan</title>
<style>${PAGE_STYLE}</style>
<h1>Query plan</h1>
<p>Rows flow upwards. Select a node to see all of it.</p>
${fragmentHtml(plans, advice)}
${advice.length > 0 ? `<h2>Advice</h2>${advice.map(findingHtml).join('\n')}` : ''}
</html>
`;
}
