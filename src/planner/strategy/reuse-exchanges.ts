/*
 * Runs an Exchange or BroadcastExchange once where a plan has it twice.
 * Unsafe unless the two give the same columns, in the same order and partitions, from the same rows.
 */
import { nextId } from '../expression.js';
import type { PhysicalPlan } from '../physical.js';
import type { RuleContext } from '../rules/rule.js';
import { mapPhysicalChildren } from '../tree.js';
import { Fingerprints } from './fingerprint.js';
import { allNodes, projectExec } from './nodes.js';
import { STRATEGY_RULES } from './rule-names.js';

/** Replaces the topmost nodes for which `replacement` gives something. A chain of single children is one frame each. */
function replaceNodes(plan: PhysicalPlan, replacement: (node: PhysicalPlan) => PhysicalPlan | undefined): PhysicalPlan {
  const replaced = replacement(plan);
  if (replaced) return replaced;
  if (!('child' in plan)) return mapPhysicalChildren(plan, (child) => replaceNodes(child, replacement));
  const child = replaceNodes(plan.child, replacement);
  return child === plan.child ? plan : { ...plan, child };
}

function isExchange({ kind }: PhysicalPlan): boolean {
  return kind === 'exchange' || kind === 'broadcast';
}

export function reuseExchanges(plan: PhysicalPlan, context: RuleContext): PhysicalPlan {
  const nodes = allNodes(plan);
  const hasBranches = nodes.some(({ kind }) => kind === 'join' || kind === 'union');
  if (!hasBranches || nodes.filter(isExchange).length < 2) return plan;
  const fingerprints = new Fingerprints();
  const firstWith = new Map<number, number>();
  return replaceNodes(plan, (node) => {
    if (!isExchange(node)) return undefined;
    const result = fingerprints.resultOf(node);
    const target = firstWith.get(result);
    if (target === undefined) firstWith.set(result, node.id);
    if (target === undefined || !context.fire(STRATEGY_RULES.reuseExchanges)) return undefined;
    return { kind: 'reusedExchange', id: nextId(), output: node.output, target };
  });
}

/** The plan with each ReusedExchange written out as its target, under a renaming. It is for reading, not for running. */
export function expandReuse(plan: PhysicalPlan): PhysicalPlan {
  const nodes = new Map(allNodes(plan).map((node) => [node.id, node]));
  const expand = (node: PhysicalPlan): PhysicalPlan | undefined => {
    if (node.kind === 'scan' && node.source.kind === 'cache' && node.source.fill) {
      return { ...node, source: { ...node.source, fill: replaceNodes(node.source.fill, expand) } };
    }
    if (node.kind !== 'reusedExchange') return undefined;
    const target = nodes.get(node.target);
    if (!target) throw new TypeError('A ReusedExchange has lost its target');
    const items = node.output.map((column, index) => ({ expr: target.output[index], column }));
    return { ...projectExec(replaceNodes(target, expand), items), id: node.id };
  };
  return replaceNodes(plan, expand);
}
