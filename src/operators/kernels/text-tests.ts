// Tests of strings that read their UTF-8 where it lies. They make no JavaScript string, so they can run as WebAssembly.
import type { Literal } from '../../planner/expression.js';
import { BOOLEAN } from '../../planner/types.js';
import type { Code } from './code.js';
import { plain, type Term, type Utf8 } from './term.js';
import type { Form } from './translator.js';

type Test = (code: Code, text: Utf8, part: Utf8) => string;

export function utf8OfLiteral(code: Code, text: string): Utf8 {
  const bytes = Buffer.from(text);
  return { bytes: code.param(bytes), start: '0', size: code.integer(bytes.length) };
}

/** Undefined unless both are at hand without encoding a string for each row. */
export function bothUtf8(a: Term, b: Term): [Utf8, Utf8] | undefined {
  return a.form === 'plain' && a.utf8 && b.form === 'plain' && b.utf8 ? [a.utf8(), b.utf8()] : undefined;
}

/** How many of the first `most` bytes of `part` are in `text` from `offset` on. */
function sharedBytes(code: Code, text: Utf8, offset: string, part: Utf8, most: string): string {
  const same = code.variable('0');
  const matches = `${text.bytes}[${text.start} + ${offset} + ${same}] === ${part.bytes}[${part.start} + ${same}]`;
  code.line(`while (${same} < ${most} && ${matches}) ${same}++;`);
  return same;
}

function isAt(code: Code, text: Utf8, offset: string, part: Utf8, fits: string): string {
  const most = code.constant(`${fits} ? ${part.size} : -1`);
  return `(${sharedBytes(code, text, offset, part, most)} === ${most})`;
}

export const equalBytes: Test = (code, a, b) => isAt(code, a, '0', b, `${a.size} === ${b.size}`);

/** Code for a number whose sign gives their order, which is that of their code points. */
export function orderBytes(code: Code, a: Utf8, b: Utf8): string {
  const most = code.constant(`Math.min(${a.size}, ${b.size})`);
  const same = sharedBytes(code, a, '0', b, most);
  const [first, second] = [a, b].map(({ bytes, start }) => `${bytes}[${start} + ${same}]`);
  return code.constant(`(${same} < ${most} ? ${first} - ${second} : ${a.size} - ${b.size}) | 0`);
}

const startsWith: Test = (code, text, part) => isAt(code, text, '0', part, `${text.size} >= ${part.size}`);

const endsWith: Test = (code, text, part) => {
  const offset = code.constant(`(${text.size} - ${part.size}) | 0`);
  return isAt(code, text, offset, part, `${offset} >= 0`);
};

/** The first offset of `part` in `text` from `from` on, or -1. `part` is not empty. */
export function find(code: Code, text: Utf8, part: Utf8, from: string): string {
  const found = code.variable('-1');
  const first = code.constant(`${part.bytes}[${part.start}]`);
  code.loop(from, code.constant(`(${text.size} - ${part.size} + 1) | 0`), (offset) => {
    code.line(`if (${text.bytes}[${text.start} + ${offset}] !== ${first}) continue;`);
    const same = sharedBytes(code, text, offset, part, part.size);
    code.line(`if (${same} === ${part.size}) { ${found} = ${offset}; break; }`);
  });
  return found;
}

const contains: Test = (code, text, part) => {
  const found = code.variable(`${part.size} === 0`);
  code.unless(found, () => code.line(`${found} = ${find(code, text, part, '0')} >= 0;`));
  return found;
};

function search(test: Test): Form {
  return (call, translator, bindings) =>
    translator.strict(call, bindings, ([text, part]) => {
      const { code } = translator;
      const both = bothUtf8(text, part);
      return plain(BOOLEAN, code.constant(both ? test(code, ...both) : translator.callOn(call, [text, part])));
    });
}

/** `pieces` are the plain text around a pattern's `%` signs. */
function matchesPieces(code: Code, text: Utf8, pieces: readonly string[]): string {
  const [first, last] = [pieces[0], pieces.at(-1)!].map((piece) => utf8OfLiteral(code, piece));
  if (pieces.length === 1) return equalBytes(code, text, first);
  const beforeLast = { ...text, size: code.constant(`(${text.size} - ${last.size}) | 0`) };
  const matches = code.variable(`${startsWith(code, beforeLast, first)} && ${endsWith(code, text, last)}`);
  const offset = code.variable(first.size);
  for (const piece of pieces.slice(1, -1).filter(Boolean)) {
    code.block(`if (${matches})`, () => {
      const part = utf8OfLiteral(code, piece);
      const found = find(code, beforeLast, part, offset);
      code.line(`${matches} = ${found} >= 0; ${offset} = (${found} + ${part.size}) | 0;`);
    });
  }
  return matches;
}

const like: Form = (call, translator, bindings) => {
  const { kind, value } = call.args[1] as Literal;
  if (kind !== 'literal' || typeof value !== 'string' || /[_\\]/.test(value)) return undefined;
  return search((code, text) => matchesPieces(code, text, value.split('%')))(call, translator, bindings);
};

export const TEXT_FORMS: Readonly<Record<string, Form>> = {
  startsWith: search(startsWith),
  endsWith: search(endsWith),
  contains: search(contains),
  like,
};
