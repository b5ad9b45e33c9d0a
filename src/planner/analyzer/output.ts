import { newAttribute, passThrough, type Named } from '../expression.js';
import type { Reference } from './scope.js';

/** Gives each expression its output column. A column keeps its id where it keeps its name, but only once. */
export function nameColumns(references: readonly Reference[], keeps: (id: number) => boolean = () => true): Named[] {
  const used = new Set<number>();
  return references.map(({ expr, name }) => {
    if (expr.kind !== 'column' || expr.name !== name || used.has(expr.id) || !keeps(expr.id)) {
      return { expr, column: newAttribute(name, expr.type) };
    }
    used.add(expr.id);
    return passThrough(expr);
  });
}
