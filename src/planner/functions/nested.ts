import { addExact, divideExact, negateExact } from '../decimal.js';
import { PlanframeError } from '../errors.js';
import { formatExpr } from '../explain/expression-text.js';
import { literal, newAttribute, type Call, type Literal } from '../expression.js';
import { suggest } from '../suggest.js';
import { BOOLEAN, INT32, STRING, elementType, fieldsOf, isInteger, listOf, structOf, type Field } from '../types.js';
import { compareValues, type Exact, type Value } from '../values.js';
import type { Arguments } from './arguments.js';
import { castTo } from './cast.js';
import { membership } from './comparison.js';
import { scalarFamily, type ScalarSpec } from './define.js';
import type { Resolved, ScalarFunction } from './definition.js';
import { fail } from './failure.js';

const LONGEST_SEQUENCE = 1 << 25;

function resolveStruct(args: Arguments): Resolved {
  if (args.length % 2 === 1) args.refuse('needs a name for each value.', 'INVALID_ARGUMENT');
  const fields: Field[] = [];
  for (let at = 0; at < args.length; at += 2) {
    const name = args.text(at, "a field's name");
    if (fields.some((field) => field.name === name)) {
      args.refuse(`has two fields named '${name}'. Rename one with as().`, 'COLUMN_ALREADY_EXISTS');
    }
    fields.push({ name, type: args.at(at + 1).type });
  }
  return { args: args.all, type: structOf(fields) };
}

function resolveField(args: Arguments): Resolved {
  const struct = args.at(0);
  if (struct.type.kind !== 'struct') return args.mismatch(struct, 'a struct (elementAt reads lists and maps)');
  const { fields } = struct.type;
  const name = args.text(1, "the field's name");
  const alike = fields.filter((field) => field.name.toLowerCase() === name.toLowerCase());
  const found = alike.length === 1 ? alike[0] : alike.find((field) => field.name === name);
  if (found !== undefined) return { args: [struct, literal(found.name, STRING)], type: found.type };
  const hint = suggest(
    name,
    fields.map((field) => field.name),
  );
  throw new PlanframeError('FIELD_NOT_FOUND', `${formatExpr(struct)} has no field '${name}'. ${hint}`);
}

function fieldName({ args }: Call): string {
  return (args[1] as Literal).value as string;
}

function resolveElementAt(args: Arguments): Resolved {
  const { type } = args.at(0);
  if (type.kind === 'map') return { args: [args.at(0), args.as(1, type.key)], type: type.value };
  if (type.kind !== 'list') args.mismatch(args.at(0), 'a list or a map');
  return { args: [args.at(0), args.as(1, INT32)], type: elementType(type) };
}

function listElement(list: readonly Value[], index: number, call: Call): Value {
  if (index === 0) fail('INVALID_INDEX_OF_ZERO', call, 'the index is 0. The first element is 1, and the last is -1.');
  if (Math.abs(index) <= list.length) return list[index > 0 ? index - 1 : list.length + index];
  const reason = `the index ${index} is outside a list of ${list.length}. Guard it with when and size.`;
  return fail('INVALID_ARRAY_INDEX_IN_ELEMENT_AT', call, reason);
}

function slice(list: readonly Value[], start: number, length: number, call: Call): Value {
  if (start === 0) fail('INVALID_PARAMETER_VALUE', call, 'the start is 0. The first element is 1, and the last is -1.');
  if (length < 0) fail('INVALID_PARAMETER_VALUE', call, `the length is ${length}, and must be 0 or more.`);
  const from = start > 0 ? start - 1 : list.length + start;
  return from < 0 ? [] : list.slice(from, from + length);
}

function sequence(start: Exact, stop: Exact, step: Exact, call: Call): Value {
  if (start === stop) return [start];
  if (step === 0 || step > 0 !== start < stop) {
    fail('INVALID_PARAMETER_VALUE', call, `steps of ${step} never lead from ${start} to ${stop}.`);
  }
  const length = addExact(divideExact(addExact(stop, negateExact(start)), step, 'down'), 1);
  if (length > LONGEST_SEQUENCE) {
    fail('LIMIT_EXCEEDED', call, `it would have ${length} elements, and the most is ${LONGEST_SEQUENCE}.`);
  }
  const values = [start];
  while (values.length < length) values.push(addExact(values[values.length - 1], step));
  return values;
}

function mapSide(name: string, side: 'key' | 'value'): ScalarSpec {
  const position = side === 'key' ? 0 : 1;
  return {
    name,
    signature: `${name}(map)`,
    doc: `The map's ${side}s, as a list.`,
    spark: `map_${side}s`,
    arity: 1,
    resolve(args) {
      const { type } = args.at(0);
      return type.kind === 'map' ? { args: args.all, type: listOf(type[side]) } : args.mismatch(args.at(0), 'a map');
    },
    bind: () => (map) => (map as Value[][]).map((entry) => entry[position]),
  };
}

export function nestedFunctions(): ScalarFunction[] {
  return scalarFamily('Lists, structs and maps', [
    {
      name: 'array',
      signature: 'array(a, b, …)',
      doc: 'A list of the values.',
      spark: 'array',
      arity: [0, Infinity],
      resolve: (args) => ({ args: args.unify(args.all), type: listOf(args.commonType(args.all)) }),
      nulls: 'aware',
      bind:
        () =>
        (...values) =>
          values,
    },
    {
      name: 'struct',
      signature: 'struct(a, b, …)',
      doc: 'A struct of the columns, with their names as its fields.',
      spark: 'named_struct',
      arity: [0, Infinity],
      resolve: resolveStruct,
      nulls: 'aware',
      bind:
        () =>
        (...values) =>
          values.filter((_, index) => index % 2 === 1),
      print: (args) => `struct(${args.filter((_, index) => index % 2 === 1).join(', ')})`,
    },
    {
      name: 'field',
      signature: 'x.field(name)',
      doc: 'A field of a struct.',
      spark: (call, to) => to.field(to.translate(call.args[0]), fieldName(call)),
      arity: 2,
      resolve: resolveField,
      nulls: 'partial',
      bind(call) {
        const position = fieldsOf(call.args[0].type).findIndex((field) => field.name === fieldName(call));
        return (struct) => (struct as Value[])[position];
      },
      print: ([struct], call) => `${struct}.${fieldName(call)}`,
    },
    {
      name: 'size',
      signature: 'size(list)',
      doc: 'The number of elements in a list or map.',
      spark: 'size',
      arity: 1,
      resolve: (args) => ({ args: args.at(0).type.kind === 'map' ? args.all : [args.list(0)], type: INT32 }),
      bind: () => (list) => (list as Value[]).length,
    },
    {
      name: 'elementAt',
      signature: 'elementAt(list, index), elementAt(map, key)',
      doc: "A list's element: the first is 1, the last is -1, and an index outside the list is an error. Or a map's value, null for a missing key.",
      spark: 'element_at',
      arity: 2,
      resolve: resolveElementAt,
      nulls: 'partial',
      canFail: ({ args }) => args[0].type.kind === 'list',
      bind(call) {
        if (call.args[0].type.kind === 'list')
          return (list, index) => listElement(list as Value[], index as number, call);
        return (map, key) => (map as Value[][]).find((entry) => compareValues(entry[0], key) === 0)?.[1] ?? null;
      },
    },
    {
      name: 'slice',
      signature: 'slice(list, start, length)',
      doc: 'Up to `length` elements from `start`. The first is 1, and a negative start counts from the end.',
      spark: 'slice',
      arity: 3,
      resolve: (args) => ({ args: [args.list(0), args.as(1, INT32), args.as(2, INT32)], type: args.list(0).type }),
      canFail: ({ args: [, start, length] }) =>
        start.kind !== 'literal' || length.kind !== 'literal' || start.value === 0 || (length.value as number) < 0,
      bind: (call) => (list, start, length) => slice(list as Value[], start as number, length as number, call),
    },
    {
      name: 'sortArray',
      signature: 'sortArray(list, ascending = true)',
      doc: 'The list in order. Nulls come first when ascending, and last when descending.',
      spark: 'sort_array',
      arity: [1, 2],
      resolve(args) {
        const list = args.ordered(args.list(0));
        return { args: [list, literal(args.length === 1 || args.flag(1, 'ascending'), BOOLEAN)], type: list.type };
      },
      bind: () => (list, ascending) =>
        (list as Value[]).toSorted(ascending ? compareValues : (a, b) => compareValues(b, a)),
    },
    {
      name: 'arrayContains',
      signature: 'arrayContains(list, value)',
      doc: 'Whether the list has the value. Where it does not and an element is null, null.',
      spark: 'array_contains',
      arity: 2,
      resolve(args) {
        const list = args.ordered(args.list(0));
        const element = newAttribute('an element', elementType(list.type));
        const type = args.commonType([element, args.at(1)]);
        args.refuseTextAs(type, [element, args.at(1)]);
        return { args: [castTo(list, listOf(type)), castTo(args.at(1), type)], type: BOOLEAN };
      },
      nulls: 'partial',
      bind: () => (list, value) => membership(list as Value[], value),
    },
    {
      name: 'sequence',
      signature: 'sequence(start, stop, step?)',
      doc: 'The integers from `start` to `stop`, both included. The step is 1, or -1 where `stop` is less.',
      spark: 'sequence',
      arity: [2, 3],
      resolve(args) {
        const odd = args.all.find(({ type }) => !isInteger(type) && type.kind !== 'null');
        if (odd !== undefined) args.mismatch(odd, 'integers');
        const common = args.commonType(args.all);
        const type = common.kind === 'null' ? INT32 : common;
        return { args: args.all.map((arg) => castTo(arg, type)), type: listOf(type) };
      },
      canFail: true,
      bind: (call) => (start, stop, step) =>
        sequence(
          start as Exact,
          stop as Exact,
          (step as Exact | undefined) ?? (compareValues(start, stop) <= 0 ? 1 : -1),
          call,
        ),
    },
    mapSide('mapKeys', 'key'),
    mapSide('mapValues', 'value'),
  ]);
}
