import { PlanframeError } from '../errors.js';
import type { Attribute } from '../expression.js';
import { suggest } from '../suggest.js';

export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** The columns of exactly this name, or else those that match it in any letter case. */
export function columnsNamed(columns: readonly Attribute[], name: string): Attribute[] {
  const exact = columns.filter((column) => column.name === name);
  if (exact.length > 0) return exact;
  const lower = name.toLowerCase();
  return columns.filter((column) => column.name.toLowerCase() === lower);
}

/** Splits `a.b` at its dots, except inside backticks. */
export function nameParts(name: string): string[] {
  if (!name.includes('`')) return name.split('.');
  const parts = name.match(/`(?:[^`]|``)*`|[^.]+/g) ?? [];
  return parts.map((part) => (/^`.*`$/s.test(part) ? part.slice(1, -1).replaceAll('``', '`') : part));
}

export function unresolvedColumn(name: string, choices: readonly string[], owner?: string): PlanframeError {
  const message = `There is no column '${name}'${owner ? ` in ${owner}` : ''}. ${suggest(name, choices)}`;
  return new PlanframeError('UNRESOLVED_COLUMN', message);
}

export function ambiguousColumn(name: string, qualifiedNames: readonly string[] = []): PlanframeError {
  const distinct = [...new Set(qualifiedNames)];
  const remedy =
    distinct.length > 1 && !distinct.includes(name)
      ? `Write ${distinct.map((choice) => `'${choice}'`).join(' or ')}.`
      : `Give each side of the join an alias, as in df.alias('a'), and write col('a.${name}'); or rename one of them.`;
  return new PlanframeError('AMBIGUOUS_REFERENCE', `'${name}' could mean more than one column. ${remedy}`);
}

/** The position of the one top-level column of this name. `owner` says whose columns they are. */
export function positionOf(columns: readonly Attribute[], name: string, owner?: string): number {
  const found = columnsNamed(columns, name);
  if (found.length > 1) throw ambiguousColumn(name);
  if (found.length === 1) return columns.indexOf(found[0]);
  const choices = columns.map((column) => column.name);
  throw unresolvedColumn(name, choices, owner);
}
