import { pair } from '../../planner/analyzer/join.js';
import { positionOf } from '../../planner/analyzer/names.js';
import { aliased, type Relation } from '../../planner/analyzer/relation.js';
import type { Syntax } from '../../planner/analyzer/syntax.js';
import { standaloneCondition } from '../../planner/analyzer/table-change.js';
import { PlanframeError } from '../../planner/errors.js';
import type { ActionOptions } from '../backend.js';
import type { ChangeResult, MergeClause, MergeSpec } from '../table-backend.js';
import { assignments, parseValues, type NamedSyntax, type NewValues } from './assignments.js';
import { checkOptions } from './checks.js';
import { Column } from './column.js';
import { BY_COLUMN, CONDITION } from './option-rules.js';

export interface ClauseOptions {
  /** The clause applies only to rows for which this holds. */
  readonly condition?: Column;
}

interface Clause extends ClauseOptions {
  readonly kind: MergeClause['kind'];
  /** Without them, every column is taken from the source's of its name. */
  readonly values?: NamedSyntax;
}

/** @internal */
export interface MergeDraft {
  readonly source: Relation;
  readonly on: Column | readonly string[];
  readonly clauses: readonly Clause[];
}

function columnOf(origin: Relation, name: string, owner: string): Syntax {
  const { output } = origin.plan;
  return { kind: 'bound', origin, column: output[positionOf(output, name, owner)] };
}

/** @internal */
export function resolveMerge(target: Relation, draft: MergeDraft): MergeSpec {
  const hasAlias = draft.source.plan.output.some(({ id }) => draft.source.qualifiers.has(id));
  const source = hasAlias ? draft.source : aliased(draft.source, 'source');
  const { both } = pair(target, source);
  const fromSource = (name: string): Syntax => columnOf(source, name, "the merge's source");
  const on =
    draft.on instanceof Column
      ? draft.on
      : draft.on
          .map((name): Column => new Column(columnOf(target, name, 'the table')).eq(new Column(fromSource(name))))
          .reduce((a, b) => a.and(b));
  const columns = target.plan.output;
  const clauses = draft.clauses.map(({ kind, condition: given, values }): MergeClause => {
    // A row to insert has no row of the table beside it.
    const scope = kind === 'insert' ? source : both;
    const condition = given ? standaloneCondition(scope, given.syntax, 'merge') : null;
    if (kind === 'delete') return { kind, condition };
    const set = values ?? columns.map(({ name }) => [name, fromSource(name)] as const);
    return { kind, condition, set: assignments('merge', set, columns, scope) };
  });
  return { source: source.plan, condition: standaloneCondition(both, on.syntax, 'merge'), clauses };
}

/** A merge's clauses. Each row takes the first that applies to it. Nothing happens until `execute()`. */
export class MergeBuilder {
  /** @internal */
  constructor(
    private readonly draft: MergeDraft,
    private readonly run: (draft: MergeDraft, options: ActionOptions) => Promise<ChangeResult>,
  ) {}

  whenMatchedUpdate(options: ClauseOptions & { readonly set: NewValues }): MergeBuilder {
    const { condition, set } = checkOptions('whenMatchedUpdate', options, { condition: CONDITION, set: BY_COLUMN });
    return this.add({ kind: 'update', condition, values: parseValues('whenMatchedUpdate', set) });
  }

  /** Sets every column to the source's of the same name. */
  whenMatchedUpdateAll(options: ClauseOptions = {}): MergeBuilder {
    return this.add({ kind: 'update', ...checkOptions('whenMatchedUpdateAll', options, { condition: CONDITION }) });
  }

  whenMatchedDelete(options: ClauseOptions = {}): MergeBuilder {
    return this.add({ kind: 'delete', ...checkOptions('whenMatchedDelete', options, { condition: CONDITION }) });
  }

  /** Columns that `values` leaves out are null. */
  whenNotMatchedInsert(options: ClauseOptions & { readonly values: NewValues }): MergeBuilder {
    const rules = { condition: CONDITION, values: BY_COLUMN };
    const { condition, values } = checkOptions('whenNotMatchedInsert', options, rules);
    return this.add({ kind: 'insert', condition, values: parseValues('whenNotMatchedInsert', values) });
  }

  /** Takes every column from the source's of the same name. */
  whenNotMatchedInsertAll(options: ClauseOptions = {}): MergeBuilder {
    return this.add({ kind: 'insert', ...checkOptions('whenNotMatchedInsertAll', options, { condition: CONDITION }) });
  }

  /** Merges in one commit. Two source rows that match one row of the table are an error. */
  async execute(options: ActionOptions = {}): Promise<ChangeResult> {
    if (this.draft.clauses.length === 0) {
      const message = 'A merge needs a clause, such as whenMatchedUpdateAll() or whenNotMatchedInsertAll().';
      throw new PlanframeError('INVALID_ARGUMENT', message);
    }
    return this.run(this.draft, options);
  }

  private add(clause: Clause): MergeBuilder {
    const { clauses } = this.draft;
    if (clauses.some(({ kind, condition }) => !condition && (kind === 'insert') === (clause.kind === 'insert'))) {
      const message = `This ${clause.kind} clause would never apply: an earlier one without a condition takes all its rows.`;
      throw new PlanframeError('INVALID_ARGUMENT', message);
    }
    return new MergeBuilder({ ...this.draft, clauses: [...clauses, clause] }, this.run);
  }
}
