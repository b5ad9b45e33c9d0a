import { literal, type Expr } from '../expression.js';
import { BINARY, BOOLEAN, INT32, STRING, listOf } from '../types.js';
import type { Value } from '../values.js';
import type { Arguments } from './arguments.js';
import { scalarFamily, takes, type ScalarSpec } from './define.js';
import type { Implementation, Resolved, ScalarFunction } from './definition.js';

const SURROGATE = /[\ud800-\udfff]/;
const TO_THE_END = literal(2 ** 31 - 1, INT32);

/** Something to index by character. Most strings already are. */
function characters(text: string): string | string[] {
  return SURROGATE.test(text) ? Array.from(text) : text;
}

function textOrBytes(args: Arguments): Expr {
  return args.at(0).type.kind === 'binary' ? args.at(0) : args.as(0, STRING);
}

function substring(value: Value, position: Value, length: Value): Value {
  const items = typeof value === 'string' ? characters(value) : (value as Uint8Array);
  const from = position as number;
  const start = from > 0 ? from - 1 : from < 0 ? items.length + from : 0;
  const part = items.slice(Math.max(start, 0), Math.max(start + (length as number), 0));
  return Array.isArray(part) ? part.join('') : part;
}

function resolveConcat(args: Arguments): Resolved {
  const { all } = args;
  if (all.some(({ type }) => type.kind === 'list')) {
    const lists = args.unify(all);
    return { args: lists, type: lists[0].type };
  }
  if (all.every(({ type }) => type.kind === 'binary')) return { args: all, type: BINARY };
  return { args: all.map((_, index) => args.as(index, STRING)), type: STRING };
}

function concatBytes(...parts: Value[]): Value {
  return Uint8Array.from(parts.flatMap((part) => Array.from(part as Uint8Array)));
}

function ofText(name: string, doc: string, change: (text: string) => string): ScalarSpec {
  return {
    name,
    signature: `${name}(text)`,
    doc,
    spark: name,
    ...takes([STRING], STRING),
    bind: () => change as Implementation,
  };
}

function trimStart(text: string): string {
  let start = 0;
  while (text[start] === ' ') start++;
  return text.slice(start);
}

function trimEnd(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

function search(name: string, where: string, test: (text: string, part: string) => boolean): ScalarSpec {
  return {
    name,
    signature: `${name}(text, part)`,
    doc: `Whether \`text\` ${where} \`part\`.`,
    spark: name.toLowerCase(),
    ...takes([STRING, STRING], BOOLEAN),
    bind: () => test as Implementation,
  };
}

export function textFunctions(): ScalarFunction[] {
  return scalarFamily('Text', [
    {
      name: 'concat',
      signature: 'concat(a, b, …)',
      doc: 'Joins strings, binary values or lists. Null if any is null.',
      spark: 'concat',
      arity: [1, Infinity],
      resolve: resolveConcat,
      bind({ type }) {
        if (type.kind === 'binary') return concatBytes;
        return type.kind === 'list' ? (...lists) => (lists as Value[][]).flat() : (...parts) => parts.join('');
      },
    },
    {
      name: 'concatWs',
      signature: 'concatWs(separator, a, b, …)',
      doc: 'Joins strings, and the items of lists, with a separator. It skips nulls.',
      spark: 'concat_ws',
      arity: [1, Infinity],
      resolve: (args) => ({
        args: args.all.map((arg, index) =>
          args.as(index, index > 0 && arg.type.kind === 'list' ? listOf(STRING) : STRING),
        ),
        type: STRING,
      }),
      nulls: 'aware',
      bind:
        () =>
        (separator, ...parts) => {
          if (separator === null) return null;
          const present = (parts as (string | null | (string | null)[])[]).flat().filter((part) => part !== null);
          return present.join(separator as string);
        },
    },
    {
      name: 'length',
      signature: 'length(text)',
      doc: 'The number of code points in a string, or of bytes in a binary value.',
      spark: 'length',
      arity: 1,
      resolve: (args) => ({ args: [textOrBytes(args)], type: INT32 }),
      bind: () => (value) => (typeof value === 'string' ? characters(value) : (value as Uint8Array)).length,
    },
    ofText('lower', 'In lower case.', (text) => text.toLowerCase()),
    ofText('upper', 'In upper case.', (text) => text.toUpperCase()),
    ofText('trim', 'Without spaces at either end. Tabs and line breaks stay.', (text) => trimEnd(trimStart(text))),
    ofText('ltrim', 'Without spaces at the start.', trimStart),
    ofText('rtrim', 'Without spaces at the end.', trimEnd),
    {
      name: 'substring',
      signature: 'substring(text, position, length?)',
      doc: 'Up to `length` characters, or bytes, from `position`. The first is 1, and a negative position counts from the end.',
      spark: 'substring',
      arity: [2, 3],
      resolve(args) {
        const value = textOrBytes(args);
        return { args: [value, args.as(1, INT32), args.length > 2 ? args.as(2, INT32) : TO_THE_END], type: value.type };
      },
      bind: () => substring,
    },
    search('startsWith', 'starts with', (text, part) => text.startsWith(part)),
    search('endsWith', 'ends with', (text, part) => text.endsWith(part)),
    search('contains', 'contains', (text, part) => text.includes(part)),
    {
      name: 'replace',
      signature: "replace(text, part, replacement = '')",
      doc: 'Replaces every `part`, which is plain text.',
      spark: 'replace',
      ...takes([STRING, STRING, STRING], STRING, [literal('', STRING)]),
      bind: () => (text, part, replacement) =>
        part === '' ? text : (text as string).split(part as string).join(replacement as string),
    },
  ]);
}
