import { childExprs, type Expr, type Named, type SortKey } from '../expression.js';
import type { PhysicalPlan } from '../physical.js';
import { exprsOf } from '../rules/support/expressions.js';
import { isVolatile } from '../rules/support/traits.js';
import type { Source } from '../source.js';
import { children } from '../tree.js';
import { formatType } from '../types.js';

/** What a node computes, as numbers that are equal where the computation is, whatever the columns' ids and names. */
export interface Fingerprint {
  /** Which rows it gives, and in which partitions. */
  readonly rows: number;
  /** By column id: how the column's values follow from those rows. */
  readonly columns: ReadonlyMap<number, number>;
}

/** JSON that tells apart the values that plain JSON would merge or refuse. */
function exactJson(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) =>
    typeof part === 'bigint' || typeof part === 'number' ? `#${Object.is(part, -0) ? '-0' : String(part)}` : part,
  );
}

const sourceTexts = new WeakMap<Source, string>();

/** Two reads of the same files with the same options are the same source. */
export function sourceText(source: Source): string {
  if (source.kind === 'memory' || source.kind === 'cache') return `${source.kind} ${source.id}`;
  let text = sourceTexts.get(source);
  if (text === undefined) {
    text = exactJson(
      source.kind === 'remote'
        ? source.relation
        : [
            source.format,
            source.schema,
            source.settings,
            source.files.map((file) => [file.path, file.bytes, file.constants, file.deleted]),
          ],
    );
    sourceTexts.set(source, text);
  }
  return text;
}

/** Fingerprints can be compared only where one instance made them. */
export class Fingerprints {
  private readonly numbers = new Map<string, number>();
  private readonly plans = new Map<PhysicalPlan, Fingerprint>();

  private number(...parts: readonly (string | number | boolean | null | undefined)[]): number {
    const text = parts.join('|');
    let number = this.numbers.get(text);
    if (number === undefined) this.numbers.set(text, (number = this.numbers.size));
    return number;
  }

  private exprNumbers(columns: ReadonlyMap<number, number>): (expr: Expr) => number {
    const done = new Map<Expr, number>();
    // Parameters are numbered as they are met, so that two copies of a lambda match.
    const variables = new Map<number, number>();
    const label = (expr: Exclude<Expr, { kind: 'column' }>): string => {
      if (expr.kind === 'literal') return exactJson(expr.value);
      if (expr.kind === 'udf') return exactJson([expr.target, expr.vectorized]);
      if (expr.kind === 'variable') return String(variables.get(expr.id));
      if (expr.kind !== 'lambda') return expr.name;
      for (const { id } of expr.params) if (!variables.has(id)) variables.set(id, variables.size);
      return expr.params.map(({ id }) => variables.get(id)).join();
    };
    const numberOf = (expr: Expr): number => {
      if (expr.kind === 'column') return columns.get(expr.id) ?? this.number('column', expr.id);
      let number = done.get(expr);
      if (number !== undefined) return number;
      const parts = [this.number(label(expr)), this.number(formatType(expr.type))];
      for (const child of childExprs(expr)) parts.push(numberOf(child));
      done.set(expr, (number = this.number(expr.kind, parts.join())));
      return number;
    };
    return numberOf;
  }

  private derive(plan: PhysicalPlan, inputs: readonly Fingerprint[]): Fingerprint {
    const columns = new Map<number, number>();
    inputs.forEach((input, side) => {
      for (const [id, number] of input.columns)
        columns.set(id, plan.kind === 'join' ? this.number('side', side, number) : number);
    });
    const of = this.exprNumbers(columns);
    const list = (exprs: readonly Expr[]): string => exprs.map(of).join();
    const order = (keys: readonly SortKey[]): string =>
      keys.map((key) => [of(key.expr), key.descending, key.nullsFirst]).join();
    const rowsAfter = (...parts: (string | number | boolean | null)[]): number =>
      this.number(plan.kind, inputs.map((input) => input.rows).join(), ...parts);
    const define = <T extends Named>(rows: number, items: readonly T[], numberOf: (item: T) => number): Fingerprint => {
      const defined = items.map((item) => [item.column.id, numberOf(item)] as const);
      for (const [id, number] of defined) columns.set(id, number);
      return { rows, columns: new Map(plan.output.map(({ id }) => [id, columns.get(id) ?? -1])) };
    };
    const passing = (rows: number): Fingerprint => define(rows, [], () => 0);
    switch (plan.kind) {
      case 'scan':
        plan.output.forEach(({ id }, index) => columns.set(id, this.number('field', plan.columns[index])));
        return passing(rowsAfter(this.number(sourceText(plan.source)), list(plan.filters)));
      case 'project':
      case 'evalUdf':
        return define<Named>(inputs[0].rows, plan.kind === 'project' ? plan.items : plan.calls, ({ expr }) =>
          // What a volatile column holds depends on the rows at this very point.
          expr.kind !== 'udf' && isVolatile(expr) ? this.number('at', inputs[0].rows, of(expr)) : of(expr),
        );
      case 'aggregate': {
        const rows = rowsAfter(plan.mode, list(exprsOf(plan.keys)));
        return define<Named & { state?: Expr }>(rows, [...plan.keys, ...plan.aggregates], ({ expr, state }) =>
          this.number('group', rows, of(state ?? expr)),
        );
      }
      case 'window': {
        const over = rowsAfter(list(plan.partitionBy), order(plan.orderBy));
        return define(inputs[0].rows, plan.items, ({ expr, frame }) =>
          this.number('over', over, of(expr), frame.unit, frame.start, frame.end),
        );
      }
      case 'filter':
        return passing(rowsAfter(of(plan.condition)));
      case 'join': {
        const { strategy, type, build, leftKeys, rightKeys, condition } = plan;
        const rows = rowsAfter(strategy, type, build, list(leftKeys), list(rightKeys), condition && of(condition));
        return passing(rows);
      }
      case 'union':
        plan.output.forEach(({ id }, index) => {
          const parts = plan.inputs.map((input, which) => inputs[which].columns.get(input.output[index].id));
          columns.set(id, this.number('union', parts.join()));
        });
        return passing(rowsAfter());
      case 'explode':
        columns.set(plan.element.id, this.number('element', rowsAfter(of(plan.list))));
        return passing(rowsAfter(of(plan.list)));
      case 'expand': {
        const rows = rowsAfter(plan.copies.map(list).join(';'));
        return { rows, columns: new Map(plan.output.map(({ id }, index) => [id, this.number('copied', rows, index)])) };
      }
      case 'sort':
        return passing(rowsAfter(order(plan.keys)));
      case 'take':
        return passing(rowsAfter(order(plan.keys), plan.count));
      case 'groupLimit':
        return passing(rowsAfter(list(plan.partitionBy), order(plan.orderBy), plan.ranking, plan.count));
      case 'sample':
        return passing(rowsAfter(plan.fraction, plan.seed));
      case 'coalesce':
        return passing(rowsAfter(plan.partitions));
      case 'observe':
        return passing(rowsAfter(plan.observationId));
      case 'broadcast':
        return passing(rowsAfter(list(plan.keys)));
      case 'exchange': {
        const { partitioning: how, requested = null } = plan;
        const keys = how.kind === 'hash' ? list(how.keys) : how.kind === 'range' ? order(how.keys) : '';
        return passing(rowsAfter(how.kind, how.partitions, keys, requested === 'count'));
      }
      case 'shuffleRead':
        return inputs[0];
      case 'reusedExchange':
        throw new TypeError('A plan has a fingerprint only with its reuse expanded');
    }
  }

  of(plan: PhysicalPlan): Fingerprint {
    let fingerprint = this.plans.get(plan);
    if (!fingerprint) {
      const inputs = 'child' in plan ? [this.of(plan.child)] : children(plan).map((child) => this.of(child));
      this.plans.set(plan, (fingerprint = this.derive(plan, inputs)));
    }
    return fingerprint;
  }

  /** Equal for two nodes that give the same rows, and the same columns in the same order. */
  resultOf(plan: PhysicalPlan): number {
    const { rows, columns } = this.of(plan);
    return this.number('result', rows, plan.output.map(({ id }) => columns.get(id)).join());
  }
}
