import type { Attribute, Variable } from '../../planner/expression.js';

const MOST_LENGTH = 60;

/**
 * Spark finds columns by name, in any letter case, where a plan has ids. So each id gets a plain name that no other
 * has. It stays as near to the user's as it can, since it shows in Spark's plans and errors.
 */
export class Names {
  private readonly byId = new Map<number, string>();
  private readonly taken = new Set<string>();
  private readonly lastSuffix = new Map<string, number>();

  /** `stored` are a table's columns, which keep their own names. */
  constructor(stored: readonly Attribute[] = []) {
    for (const { id, name } of stored) this.give(id, name);
  }

  of({ id, name }: Attribute | Variable): string {
    const known = this.byId.get(id);
    if (known !== undefined) return known;
    const stem =
      name
        .replace(/\W+/g, '_')
        .replace(/^_+|_+$/g, '')
        .slice(0, MOST_LENGTH) || 'column';
    let unique = stem;
    while (this.taken.has(unique.toLowerCase())) {
      const suffix = (this.lastSuffix.get(stem) ?? 1) + 1;
      this.lastSuffix.set(stem, suffix);
      unique = `${stem}_${suffix}`;
    }
    return this.give(id, unique);
  }

  private give(id: number, name: string): string {
    this.byId.set(id, name);
    this.taken.add(name.toLowerCase());
    return name;
  }
}
