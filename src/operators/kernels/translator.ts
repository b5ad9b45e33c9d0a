import type { Attribute, Call, Expr, Lambda, Literal } from '../../planner/expression.js';
import { scalarFunction } from '../../planner/functions/registry.js';
import { isFloat, isNested } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import type { TaskContext } from '../task-context.js';
import { storageOf, type Vector } from '../vectors/vector.js';
import type { Code } from './code.js';
import { rememberedTest, rememberedValue } from './entry-results.js';
import type { ExpressionFacts } from './expression-facts.js';
import { LIST_FORMS } from './list-forms.js';
import { load, suitsBytes } from './load.js';
import { perTask } from './per-task.js';
import { SCALAR_FORMS } from './scalar-forms.js';
import { box, either, filler, guarded, plain, structTerm, unbox, valueOf, type Term } from './term.js';
import { utf8OfLiteral } from './text-tests.js';

/** The lambda parameters in scope, by id. `key` tells one binding of a parameter from another. */
export type Bindings = ReadonlyMap<number, { readonly term: Term; readonly key: string }>;

/** Writes a call that is more than a function of its arguments' values. Undefined leaves it to the general way. */
export type Form = (call: Call, translator: Translator, bindings: Bindings) => Term | undefined;

const NO_BINDINGS: Bindings = new Map();
/** An expression larger than this is written once and called, if branches would otherwise each need a copy. */
const LARGE_EXPRESSION = 64;

/** Writes the code of expressions for row `r` of a batch whose columns have the shapes of `samples`. */
export class Translator {
  private readonly written = new Set<number>();
  private readonly rowFunctions = new Map<number, string>();
  private insideEntryMemo = false;

  constructor(
    readonly code: Code,
    readonly facts: ExpressionFacts,
    readonly context: TaskContext,
    private readonly input: readonly Attribute[],
    private readonly samples: readonly Vector[],
  ) {}

  term(expr: Expr, bindings = NO_BINDINGS): Term {
    if (expr.kind === 'variable') return bindings.get(expr.id)!.term;
    const { id, variables } = this.facts.of(expr);
    const key = `${id} ${variables.map((variable) => bindings.get(variable)!.key).join()}`;
    return this.code.once(key, () => {
      if (expr.kind === 'literal') return this.literal(expr);
      if (expr.kind === 'call') return this.sharedCall(expr, bindings);
      if (expr.kind !== 'column') throw new TypeError(`A kernel cannot run an expression of kind ${expr.kind}`);
      const position = this.positionOf(expr.id);
      return load(this.code, this.samples[position], this.code.setup(`C[${position}]`), 'r');
    });
  }

  /** The body of `lambda`, with the first of `args` as its parameters. */
  apply(lambda: Expr, args: readonly Term[], bindings: Bindings): Term {
    const { params, body } = lambda as Lambda;
    const inner = new Map(bindings);
    params.forEach((param, index) => inner.set(param.id, { term: args[index], key: this.code.name() }));
    return this.term(body, inner);
  }

  /** Code that calls the function's own implementation. */
  callBound(call: Call, args: readonly string[]): string {
    const { context } = this;
    return this.code.call(
      perTask(context, call, () => scalarFunction(call.name).bind!(call, context)),
      ...args,
    );
  }

  /** As `callBound`, on terms that are not null. */
  callOn(call: Call, args: readonly Term[]): string {
    return this.callBound(
      call,
      args.map((arg) => valueOf(this.code, arg)),
    );
  }

  /** A call that is null where an argument is. As in Spark, an argument after a null one raises no error. */
  strict(call: Call, bindings: Bindings, write: (args: readonly Term[]) => Term, args: readonly Term[] = []): Term {
    const terms = [...args];
    const anyNull = (): string => either(...terms.slice(args.length).map((term) => term.isNull));
    while (terms.length < call.args.length) {
      const next = call.args[terms.length];
      if (anyNull() !== 'false' && this.facts.of(next).canFail) break;
      terms.push(this.term(next, bindings));
    }
    return guarded(this.code, call.type, anyNull(), () =>
      terms.length < call.args.length ? this.strict(call, bindings, write, terms) : write(terms),
    );
  }

  private positionOf(columnId: number): number {
    const position = this.input.findIndex((column) => column.id === columnId);
    if (position < 0) throw new TypeError(`A kernel reads column #${columnId}, which its input lacks`);
    return position;
  }

  private literal({ value, type }: Pick<Literal, 'value' | 'type'>): Term {
    if (value === null) return plain(type, filler(type), 'true');
    if (type.kind === 'struct') {
      const fields = type.fields.map((field, at) => this.literal({ type: field.type, value: (value as Value[])[at] }));
      return structTerm(type, fields);
    }
    if (type.kind === 'string')
      return { ...plain(type, this.code.param(value)), utf8: () => utf8OfLiteral(this.code, value as string) };
    const isWord = storageOf(type)?.width === 1 && typeof value === 'number' && !isFloat(type);
    return plain(type, isWord ? this.code.integer(value) : this.code.param(value));
  }

  /** A call, done once a row or once a dictionary entry where it would otherwise be repeated. */
  private sharedCall(call: Call, bindings: Bindings): Term {
    const { code } = this;
    const { id, variables, loops, size, volatile } = this.facts.of(call);
    if (variables.length > 0) return this.call(call, bindings);
    const repeats = (loops && !volatile && code.loopDepth > 0) || (size > LARGE_EXPRESSION && this.written.has(id));
    this.written.add(id);
    if (!repeats) return this.byEntry(call) ?? this.call(call, NO_BINDINGS);
    if (!this.rowFunctions.has(id)) {
      const name = code.rowFunction(() => box(code, this.call(call, NO_BINDINGS)));
      this.rowFunctions.set(id, name);
    }
    return unbox(code, call.type, code.constant(`${this.rowFunctions.get(id)}(r)`));
  }

  /** An entry is worked out when a row first needs it, so a guard still keeps the others from raising errors. */
  private byEntry(call: Call): Term | undefined {
    const { code } = this;
    const { columns, volatile } = this.facts.of(call);
    if (this.insideEntryMemo || volatile || columns.length !== 1 || isNested(call.type)) return undefined;
    const position = this.positionOf(columns[0]);
    const sample = this.samples[position];
    if (sample.layout !== 'dictionary' || sample.type.kind !== 'string') return undefined;
    if (call.name === 'isNull' || call.name === 'isNotNull') return undefined;
    // Only a test's results are remembered in a form that WebAssembly can read.
    if (code.textAsBytes && call.type.kind !== 'boolean' && suitsBytes(sample)) return undefined;
    const vector = code.setup(`C[${position}]`);
    const entry = code.constant(
      `${this.term(this.input[position]).isNull} ? 0 : ${code.setup(`${vector}.codes`)}[r] + 1`,
    );
    return (call.type.kind === 'boolean' ? rememberedTest : rememberedValue)(code, call.type, vector, entry, () => {
      this.insideEntryMemo = true;
      const boxed = box(code, this.call(call, NO_BINDINGS));
      this.insideEntryMemo = false;
      return boxed;
    });
  }

  private call(call: Call, bindings: Bindings): Term {
    const { code } = this;
    const special = (SCALAR_FORMS.get(call.name) ?? LIST_FORMS.get(call.name))?.(call, this, bindings);
    if (special) return special;
    const definition = scalarFunction(call.name);
    const nulls = definition.nulls(call);
    if (nulls === 'aware') {
      const args = call.args.map((arg) => box(code, this.term(arg, bindings)));
      return unbox(code, call.type, code.constant(this.callBound(call, args)));
    }
    return this.strict(call, bindings, (terms) => {
      const args = terms
        .map((term) => valueOf(code, term))
        .map((value) => (value.startsWith('v') ? value : code.constant(value)));
      const slow = this.callBound(call, args);
      const result = code.constant(definition.inline?.(args, call, slow) ?? slow);
      return nulls === 'strict' ? plain(call.type, result) : unbox(code, call.type, result);
    });
  }
}
