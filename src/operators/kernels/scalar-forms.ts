import type { Call, Literal } from '../../planner/expression.js';
import { BOOLEAN, fieldsOf, isFloat, type DataType } from '../../planner/types.js';
import type { Exact, Value } from '../../planner/values.js';
import { COMPARISONS, compare, comparesByIdentity, order, type Comparison } from './compare.js';
import { DATE_FORMS } from './date-parts.js';
import { integerSet, isMember } from './integer-set.js';
import { perTask } from './per-task.js';
import { Random } from './random.js';
import { Slot, asStruct, either, guarded, plain, structTerm, valueOf, type Term } from './term.js';
import { TEXT_PART_FORMS } from './text-parts.js';
import { TEXT_FORMS } from './text-tests.js';
import type { Code } from './code.js';
import type { Form } from './translator.js';

/** Code that is true where the boolean `term` is `wanted`, and false where it is the other or null. */
export function holds(code: Code, term: Term, wanted = true): string {
  const value = `${wanted ? '' : '!'}${valueOf(code, term)}`;
  return term.isNull === 'false' ? value : `(!${term.isNull} && ${value})`;
}

/** `and` and `or`: one argument that is `decisive` settles it, and those after it do not run. */
function connective(decisive: boolean): Form {
  return (call, translator, bindings) => {
    const { code } = translator;
    const [settled, sawNull] = [code.variable('false'), code.variable('false')];
    let nullable = false;
    call.args.forEach((arg, index) =>
      code.unless(index === 0 ? 'false' : settled, () => {
        const term = translator.term(arg, bindings);
        nullable ||= term.isNull !== 'false';
        code.line(`${settled} = ${holds(code, term, decisive)}; ${sawNull} ||= ${term.isNull};`);
      }),
    );
    const isNull = nullable ? code.constant(`${sawNull} && !${settled}`) : 'false';
    return plain(BOOLEAN, code.constant(decisive ? settled : `!${settled}`), isNull);
  };
}

/** Runs the arguments in turn until one settles the result. The first test stays outside, where later code can share it. */
function firstMatch(step: number, matches: (code: Code, term: Term) => string): Form {
  return ({ args, type }, translator, bindings) => {
    const { code } = translator;
    const result = new Slot(code, type);
    const label = code.name();
    translator.term(args[0], bindings);
    code.block(`${label}:`, () => {
      for (let index = 0; index < args.length - 1; index += step) {
        code.block(`if (${matches(code, translator.term(args[index], bindings))})`, () => {
          const chosen = translator.term(args[index + step - 1], bindings);
          result.assign(step === 1 ? { ...chosen, isNull: 'false' } : chosen);
          code.line(`break ${label};`);
        });
      }
      result.assign(translator.term(args.at(-1)!, bindings));
    });
    return result.read(true);
  };
}

function comparison(name: Comparison): Form {
  return (call, translator, bindings) =>
    translator.strict(call, bindings, ([a, b]) =>
      plain(BOOLEAN, translator.code.constant(compare(translator.code, name, a, b))),
    );
}

function extreme(beats: Comparison): Form {
  return ({ args, type }, translator, bindings) => {
    const { code } = translator;
    const terms = args.map((arg) => translator.term(arg, bindings));
    return terms.reduce((best, next) => {
      const result = new Slot(code, type);
      const wins = code.variable(best.isNull);
      code.unless(either(best.isNull, next.isNull), () => code.line(`${wins} = ${compare(code, beats, next, best)};`));
      code.block(`if (${wins})`, () => result.assign(next));
      code.block('else', () => result.assign(best));
      const isNull = best.isNull === 'false' || next.isNull === 'false' ? { isNull: 'false' } : {};
      return { ...result.read(true), ...isNull };
    });
  };
}

/** Up to this many numbers or strings, comparing beats a lookup. */
const MOST_COMPARED = 12;

function integersOf(type: DataType, values: ReadonlySet<Value>): Float64Array | undefined {
  const present = [...values].filter((value) => value !== null);
  return !isFloat(type) && present.every((value) => typeof value === 'number') ? integerSet(present) : undefined;
}

const isIn: Form = (call, translator, bindings) => {
  const { code } = translator;
  const [subject, ...candidates] = call.args;
  if (candidates.length === 0 || !comparesByIdentity(subject.type)) return undefined;
  if (!candidates.every((candidate) => candidate.kind === 'literal')) return undefined;
  const values = perTask(translator.context, call.args, () => new Set(candidates.map((candidate) => candidate.value)));
  const term = translator.term(subject, bindings);
  return guarded(code, BOOLEAN, term.isNull, () => {
    const comparable = (value: Value): boolean =>
      typeof value === 'number' ? value === value : value !== null && term.form === 'plain' && term.utf8 !== undefined;
    const isFew = candidates.length <= MOST_COMPARED && [...values].every(comparable);
    const equals = (candidate: Literal): string =>
      typeof candidate.value === 'number'
        ? `${valueOf(code, term)} === ${code.param(candidate.value)}`
        : compare(code, 'eq', term, translator.term(candidate));
    const lookUp = (): string => {
      const integers = perTask(translator.context, values, () => integersOf(subject.type, values));
      const value = valueOf(code, term);
      return integers ? isMember(code, integers, value) : `${code.param(values)}.has(${value})`;
    };
    const found = code.constant(isFew ? candidates.map(equals).join(' || ') : lookUp());
    return plain(BOOLEAN, found, values.has(null) ? code.constant(`!${found}`) : 'false');
  });
};

function fieldIndex({ args }: Call): number {
  return fieldsOf(args[0].type).findIndex((field) => field.name === (args[1] as Literal).value);
}

const field: Form = (call, translator, bindings) => {
  if (call.args[0].type.kind !== 'struct') return undefined;
  const struct = asStruct(translator.code, translator.term(call.args[0], bindings));
  const part = struct.field(fieldIndex(call));
  return { ...part, isNull: either(struct.isNull, part.isNull) };
};

const struct: Form = ({ args, type }, translator, bindings) => {
  const fields = args.filter((_, index) => index % 2 === 1).map((arg) => translator.term(arg, bindings));
  return structTerm(type, fields);
};

const eqNullSafe: Form = ({ args }, translator, bindings) => {
  const [a, b] = args.map((arg) => translator.term(arg, bindings));
  return plain(BOOLEAN, translator.code.constant(`${order(translator.code, a, b)} === 0`));
};

function nullTest(prefix: string): Form {
  return ({ args }, translator, bindings) =>
    plain(BOOLEAN, translator.code.constant(`${prefix}${translator.term(args[0], bindings).isNull}`));
}

const isNaN: Form = ({ args }, translator, bindings) => {
  const term = translator.term(args[0], bindings);
  const value = valueOf(translator.code, term);
  return plain(BOOLEAN, translator.code.constant(`!${term.isNull} && ${value} !== ${value}`));
};

const tryDivide: Form = (call, translator, bindings) => {
  const { code } = translator;
  if (call.args.some(({ type }) => type.kind !== 'float64')) return undefined;
  return translator.strict(call, bindings, (terms) => {
    const [dividend, divisor] = terms.map((term) => valueOf(code, term));
    return plain(call.type, code.constant(`${dividend} / ${divisor}`), code.constant(`${divisor} === 0`));
  });
};

const rand: Form = (call, { code, context }) => {
  const random = perTask(context, call, () => new Random((call.args[0] as Literal).value as Exact, context.taskIndex));
  return plain(call.type, code.constant(`${code.param(random)}.next()`));
};

export const SCALAR_FORMS: ReadonlyMap<string, Form> = new Map([
  ...Object.keys(COMPARISONS).map((name): [string, Form] => [name, comparison(name as Comparison)]),
  ...Object.entries({
    and: connective(false),
    or: connective(true),
    when: firstMatch(2, holds),
    coalesce: firstMatch(1, (_, term) => `!${term.isNull}`),
    greatest: extreme('gt'),
    least: extreme('lt'),
    isNull: nullTest(''),
    isNotNull: nullTest('!'),
    isIn,
    isNaN,
    field,
    struct,
    eqNullSafe,
    tryDivide,
    rand,
    ...TEXT_FORMS,
    ...TEXT_PART_FORMS,
    ...DATE_FORMS,
  }),
]);
