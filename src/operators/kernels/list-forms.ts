import type { Expr, Lambda, Literal } from '../../planner/expression.js';
import { INT32, elementType } from '../../planner/types.js';
import { threadArray } from '../memory/thread-memory.js';
import type { Code } from './code.js';
import { order } from './compare.js';
import { holds } from './scalar-forms.js';
import { Slot, asList, asStruct, box, either, guarded, plain, valueOf, type ListTerm, type Term } from './term.js';
import type { Bindings, Form, Translator } from './translator.js';

/** A list whose elements take more code than this is made for real, since each use would repeat that code. */
const MOST_ELEMENT_COST = 60;

/** Kernels never run inside each other, so they share these. A longer list gets an array of its own. */
const scratchArrays: (() => Int32Array)[] = [];
const SCRATCH_WORDS = 2 ** 18;

function listOf(translator: Translator, expr: Expr, bindings: Bindings): ListTerm {
  const { code } = translator;
  const list = asList(code, translator.term(expr, bindings));
  if (list.cost <= MOST_ELEMENT_COST) return list;
  return asList(code, plain(list.type, valueOf(code, list), list.isNull));
}

function lambdaCost({ facts }: Translator, lambda: Expr): number {
  const { size, volatile } = facts.of(lambda);
  return volatile || ('body' in lambda && facts.of(lambda.body).loops) ? Infinity : size;
}

/** A list with a random element is made at once, so that every use sees the same values. */
function settled(translator: Translator, lambda: Expr, list: ListTerm): Term {
  return translator.facts.of(lambda).volatile ? plain(list.type, valueOf(translator.code, list), list.isNull) : list;
}

/** An Int32Array of at least `length`, which this place in the kernel reuses for every row. */
function scratch(code: Code, length: string): string {
  const array = code.lasting(
    code.call((scratchArrays[code.scratchArrays++] ??= threadArray(Int32Array, SCRATCH_WORDS))),
  );
  code.line(`if (${array}.length < ${length}) ${array} = new Int32Array(2 * ${length});`);
  return array;
}

const transform: Form = ({ args: [source, lambda], type }, translator, bindings) => {
  const list = listOf(translator, source, bindings);
  const at = (index: string): Term => translator.apply(lambda, [list.at(index), plain(INT32, index)], bindings);
  return settled(translator, lambda, { ...list, type, cost: list.cost + lambdaCost(translator, lambda), at });
};

/** For a list from `zipWith`, its first part, in which neither side needs padding with nulls. */
const unpadded = new WeakMap<Term, Pick<ListTerm, 'length' | 'at'>>();

const zipWith: Form = ({ args: [first, second, lambda], type }, translator, bindings) => {
  const { code } = translator;
  const lists = [listOf(translator, first, bindings), listOf(translator, second, bindings)];
  const length = code.constant(`Math.max(${lists[0].length}, ${lists[1].length})`);
  const padded = (list: ListTerm, index: string): Term =>
    guarded(code, elementType(list.type), `(${index} >= ${list.length})`, () => list.at(index));
  const zipped: ListTerm = {
    form: 'list',
    type,
    isNull: either(lists[0].isNull, lists[1].isNull),
    length,
    cost: lists[0].cost + lists[1].cost + lambdaCost(translator, lambda),
    at: (index) => translator.apply(lambda, [padded(lists[0], index), padded(lists[1], index)], bindings),
  };
  unpadded.set(zipped, {
    length: code.constant(`Math.min(${lists[0].length}, ${lists[1].length})`),
    at: (index) => translator.apply(lambda, [lists[0].at(index), lists[1].at(index)], bindings),
  });
  return settled(translator, lambda, zipped);
};

const filter: Form = ({ args: [source, lambda] }, translator, bindings) => {
  const { code } = translator;
  const list = listOf(translator, source, bindings);
  const kept = scratch(code, list.length);
  const count = code.variable('0');
  code.unless(list.isNull, () =>
    code.loop('0', list.length, (index) => {
      const keep = holds(code, translator.apply(lambda, [list.at(index), plain(INT32, index)], bindings));
      code.line(`if (${keep}) ${kept}[${count}++] = ${index};`);
    }),
  );
  return { ...list, length: code.constant(count), at: (index) => list.at(code.constant(`${kept}[${index}]`)) };
};

/** Code that is true where the term, or a field of it at any depth, is null. */
function hasNull(code: Code, term: Term): string {
  const fields = term.type.kind === 'struct' ? term.type.fields : [];
  return either(term.isNull, ...fields.map((_, index) => hasNull(code, asStruct(code, term).field(index))));
}

/** A slot's term, for code that runs only where `hasNull` does not hold. */
function withoutNulls(term: Term): Term {
  if (term.form !== 'struct') return { ...term, isNull: 'false' };
  return { ...term, isNull: 'false', field: (index) => withoutNulls(term.field(index)) };
}

const aggregate: Form = ({ args: [source, initial, merge, finish], type }, translator, bindings) => {
  const { code } = translator;
  const list = asList(code, translator.term(source, bindings));
  return guarded(code, type, list.isNull, () => {
    const accumulator = new Slot(code, initial.type);
    accumulator.assign(translator.term(initial, bindings));
    const done = code.variable('0');
    // Most folds never meet a null, so a first loop runs without null tests until one turns up.
    if (list.cost <= MOST_ELEMENT_COST && !translator.facts.of((merge as Lambda).body).loops) {
      const { length, at } = unpadded.get(list) ?? list;
      code.unless(hasNull(code, accumulator.read()), () => {
        code.line(`${done} = ${length};`);
        code.loop('0', length, (index) => {
          const next = translator.apply(merge, [withoutNulls(accumulator.read()), at(index)], bindings);
          accumulator.assign(next);
          code.line(`if (${hasNull(code, next)}) { ${done} = ${index} + 1; break; }`);
        });
      });
    }
    code.loop(done, list.length, (index) =>
      accumulator.assign(translator.apply(merge, [accumulator.read(), list.at(index)], bindings)),
    );
    const result = accumulator.read(true);
    return finish ? translator.apply(finish, [result], bindings) : result;
  });
};

const slice: Form = (call, translator, bindings) => {
  const { code } = translator;
  const list = asList(code, translator.term(call.args[0], bindings));
  const [from, most] = call.args.slice(1).map((arg) => translator.term(arg, bindings));
  const isNull = either(list.isNull, from.isNull, most.isNull);
  const [start, length] = [code.variable('0'), code.variable('0')];
  code.unless(isNull, () => {
    const [position, count] = [valueOf(code, from), valueOf(code, most)];
    code.line(`if (${position} === 0 || ${count} < 0) ${translator.callBound(call, ['[]', position, count])};`);
    code.line(`${start} = (${position} > 0 ? ${position} - 1 : ${list.length} + ${position}) | 0;`);
    code.line(`if (${start} >= 0) ${length} = Math.max(0, Math.min(${count}, ${list.length} - ${start})) | 0;`);
  });
  const offset = code.constant(start);
  const at = (index: string): Term => list.at(code.constant(`(${offset} + ${index}) | 0`));
  return { ...list, isNull, length: code.constant(length), at };
};

const elementAt: Form = (call, translator, bindings) => {
  const { code } = translator;
  if (call.args[0].type.kind !== 'list') return undefined;
  return translator.strict(call, bindings, ([source, wanted]) => {
    const list = asList(code, source);
    const position = valueOf(code, wanted);
    const index = code.constant(`${position} > 0 ? ${position} - 1 : ${list.length} + ${position}`);
    const refuse = translator.callBound(call, [`new Array(${list.length})`, position]);
    code.line(`if (${index} < 0 || ${index} >= ${list.length}) ${refuse};`);
    return list.at(code.constant(`${index} | 0`));
  });
};

/** A bottom-up merge sort of positions, in `places`, from one half to the other. Leaves their start in the variable `sorted`. */
function mergeSort(code: Code, length: string, sorted: string, after: (a: string, b: string) => string): string {
  const places = scratch(code, code.constant(`2 * ${length}`));
  code.line(`${sorted} = 0;`);
  code.loop('0', length, (index) => code.line(`${places}[${index}] = ${index};`));
  const [width, start, out] = [code.name(), code.name(), code.name()];
  code.block(`for (let ${width} = 1; ${width} < ${length}; ${width} <<= 1)`, () => {
    const spare = code.constant(`(${length} - ${sorted}) | 0`);
    code.block(`for (let ${start} = 0; ${start} < ${length}; ${start} = (${start} + 2 * ${width}) | 0)`, () => {
      const middle = code.constant(`Math.min(${start} + ${width}, ${length}) | 0`);
      const end = code.constant(`Math.min(${middle} + ${width}, ${length}) | 0`);
      const [left, right] = [code.variable(start), code.variable(middle)];
      code.block(`for (let ${out} = ${start}; ${out} < ${end}; ${out}++)`, () => {
        const takeRight = code.variable(`${left} === ${middle}`);
        code.block(`if (!${takeRight} && ${right} < ${end})`, () => {
          const [a, b] = [left, right].map((side) => code.constant(`${places}[${sorted} + ${side}]`));
          code.line(`${takeRight} = ${after(a, b)};`);
        });
        code.line(`${places}[${spare} + ${out}] = ${places}[${sorted} + (${takeRight} ? ${right}++ : ${left}++)];`);
      });
    });
    code.line(`${sorted} = ${spare};`);
  });
  return places;
}

const sortArray: Form = ({ args: [source, ascending] }, translator, bindings) => {
  const { code } = translator;
  const list = listOf(translator, source, bindings);
  const after = (a: string, b: string): string =>
    `${order(code, list.at(a), list.at(b))} ${(ascending as Literal).value ? '>' : '<'} 0`;
  const [inOrder, sorted] = [code.variable('true'), code.variable('0')];
  code.unless(list.isNull, () =>
    code.loop('1', list.length, (index) =>
      code.line(`if (${after(code.constant(`${index} - 1`), index)}) { ${inOrder} = false; break; }`),
    ),
  );
  let places = '';
  code.unless(inOrder, () => (places = mergeSort(code, list.length, sorted, after)));
  const [asItIs, first] = [code.constant(inOrder), code.constant(sorted)];
  return { ...list, at: (index) => list.at(code.constant(`${asItIs} ? ${index} : ${places}[${first} + ${index}]`)) };
};

const size: Form = ({ args, type }, translator, bindings) => {
  const list = asList(translator.code, translator.term(args[0], bindings));
  return plain(type, list.length, list.isNull);
};

const array: Form = ({ args, type }, translator, bindings) => {
  const elements = args.map((arg) => box(translator.code, translator.term(arg, bindings)));
  return plain(type, translator.code.constant(`[${elements.join(', ')}]`));
};

export const LIST_FORMS: ReadonlyMap<string, Form> = new Map(
  Object.entries({ transform, zipWith, filter, aggregate, slice, elementAt, sortArray, size, array }),
);
