import { elementType, fieldsOf, isFloat, isNested, type DataType } from '../../planner/types.js';
import type { Code } from './code.js';
import { scratchOf, utf8Term } from './text-buffer.js';

interface TermBase {
  readonly type: DataType;
  /** Code that is true where the value is null, and can follow a `!`. It is `false` where the value never is. */
  readonly isNull: string;
}

/** Code for a Uint8Array, and for where a string lies in it. */
export interface Utf8 {
  readonly bytes: string;
  readonly start: string;
  readonly size: string;
}

/** A JavaScript value, as in `Value`. Where it is null, it may hold anything. */
export interface PlainTerm extends TermBase {
  readonly form: 'plain';
  value(): string;
  /** For a string that is at hand as UTF-8. Ask only where it is not null. */
  utf8?(): Utf8;
}

export interface StructTerm extends TermBase {
  readonly form: 'struct';
  /** The field as it is if the struct is not null. */
  field(index: number): Term;
}

/** A list that is never made: `at` writes the code for one element. This is what fuses list functions into one loop. */
export interface ListTerm extends TermBase {
  readonly form: 'list';
  readonly length: string;
  /** About how much code `at` writes. */
  readonly cost: number;
  at(index: string): Term;
}

/** A value in a kernel that is being written. It refers only to constants, and is good until its block ends. */
export type Term = PlainTerm | StructTerm | ListTerm;

export function plain(type: DataType, value: string, isNull = 'false'): PlainTerm {
  return { form: 'plain', type, isNull, value: () => value };
}

export function structTerm(type: DataType, fields: readonly Term[], isNull = 'false'): StructTerm {
  return { form: 'struct', type, isNull, field: (index) => fields[index] };
}

export function either(...conditions: string[]): string {
  const possible = [...new Set(conditions)].filter((condition) => condition !== 'false');
  return possible.length > 1 ? `(${possible.join(' || ')})` : (possible[0] ?? 'false');
}

/** What a variable holds in place of null, so that it keeps one representation. */
export function filler(type: DataType): string {
  if (isNested(type) || type.kind === 'binary') return 'null';
  if (type.kind === 'string') return "''";
  return type.kind === 'boolean' ? 'false' : isFloat(type) ? '0.0' : '0';
}

/** The term for a variable that holds a `Value`. */
export function unbox(code: Code, type: DataType, boxed: string): Term {
  const isNull = code.constant(`${boxed} === null`);
  // The plus keeps a float unboxed in the variables that it flows into.
  return plain(type, code.constant(`${isNull} ? ${filler(type)} : ${isFloat(type) ? '+' : ''}${boxed}`), isNull);
}

export function asStruct(code: Code, term: Term): StructTerm {
  if (term.form === 'struct') return term;
  const parts = valueOf(code, term);
  const field = (index: number): Term =>
    unbox(code, fieldsOf(term.type)[index].type, code.constant(`${term.isNull} ? null : ${parts}[${index}]`));
  return { form: 'struct', type: term.type, isNull: term.isNull, field };
}

export function asList(code: Code, term: Term): ListTerm {
  if (term.form === 'list') return term;
  const elements = valueOf(code, term);
  const length = code.constant(`${term.isNull} ? 0 : ${elements}.length`);
  const at = (index: string): Term => unbox(code, elementType(term.type), code.constant(`${elements}[${index}]`));
  return { form: 'list', type: term.type, isNull: term.isNull, length, cost: 1, at };
}

/** Code for the term as a `Value`, right only where it is not null. */
export function valueOf(code: Code, term: Term): string {
  if (term.form === 'plain') return term.value();
  return code.once(term, () => {
    const parts = code.constant('[]');
    code.unless(term.isNull, () => {
      const push = (part: Term): void => code.line(`${parts}.push(${box(code, part)});`);
      if (term.form === 'list') code.loop('0', term.length, (index) => push(term.at(index)));
      else fieldsOf(term.type).forEach((_, index) => push(term.field(index)));
    });
    return parts;
  });
}

/** Code for the term as a `Value`, null included. */
export function box(code: Code, term: Term): string {
  const value = valueOf(code, term);
  return term.isNull === 'false' ? value : `(${term.isNull} ? null : ${value})`;
}

/** Local variables in which branches and loops leave a value. It starts as null. A struct takes variables for each field. */
export class Slot {
  private readonly isNull: string;
  private readonly held: string | Utf8 | Slot[];
  private takesNull = false;

  constructor(
    private readonly code: Code,
    private readonly type: DataType,
  ) {
    this.isNull = code.variable('true');
    if (type.kind === 'struct') this.held = type.fields.map((field) => new Slot(code, field.type));
    else if (type.kind !== 'string' || !code.textAsBytes) this.held = code.variable(filler(type));
    else this.held = { bytes: scratchOf(code).bytes, start: code.variable('0'), size: code.variable('0') };
  }

  assign(term: Term): void {
    const { code, held } = this;
    this.takesNull ||= term.isNull !== 'false';
    code.line(`${this.isNull} = ${term.isNull};`);
    if (term.isNull === 'true') return;
    code.unless(term.isNull, () => {
      if (typeof held === 'string') return code.line(`${held} = ${valueOf(code, term)};`);
      if (!Array.isArray(held)) return this.assignText(held, term as PlainTerm);
      const struct = asStruct(code, term);
      held.forEach((slot, index) => slot.assign(struct.field(index)));
    });
  }

  /** Its value now. `assigned` says that an `assign` has surely run, and that all of them have been written. */
  read(assigned = false): Term {
    const { code, held, type } = this;
    const isNull = assigned && !this.takesNull ? 'false' : code.constant(this.isNull);
    if (typeof held === 'string') return plain(type, code.constant(held), isNull);
    if (!Array.isArray(held))
      return utf8Term(code, { ...held, start: code.constant(held.start), size: code.constant(held.size) }, isNull);
    const fields = held.map((slot) => slot.read(assigned));
    return structTerm(type, fields, isNull);
  }

  /** No variable of WebAssembly can hold an array, so each branch's string goes to the same one. */
  private assignText(held: Utf8, term: PlainTerm): void {
    const scratch = scratchOf(this.code);
    const given = term.utf8?.();
    const add = (): void => scratch.add(given ? utf8Term(this.code, given) : term);
    const { start, size } = given?.bytes === held.bytes ? given : scratch.collect(add);
    this.code.line(`${held.start} = ${start}; ${held.size} = ${size};`);
  }
}

/** The term that `write` gives, whose code runs only where `isNull` does not hold; elsewhere null. */
export function guarded(code: Code, type: DataType, isNull: string, write: () => Term): Term {
  if (isNull === 'false') return write();
  const slot = new Slot(code, type);
  code.unless(isNull, () => slot.assign(write()));
  return slot.read();
}
