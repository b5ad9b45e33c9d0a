// Functions that cut, join and count strings as UTF-8. They apply only in a kernel that keeps its text as bytes.
import type { Call } from '../../planner/expression.js';
import type { Code } from './code.js';
import { guarded, plain, type PlainTerm, type Term, type Utf8 } from './term.js';
import { scratchOf, utf8Term } from './text-buffer.js';
import { find } from './text-tests.js';
import type { Form, Translator } from './translator.js';

type Writer = (text: Utf8, args: readonly PlainTerm[], translator: Translator, call: Call) => Term;

const SPACE = 32;

function ofText(write: Writer): Form {
  return (call, translator, bindings) => {
    const { code } = translator;
    if (!code.textAsBytes || call.args[0].type.kind !== 'string') return undefined;
    return translator.strict(call, bindings, (terms) => {
      const args = terms as readonly PlainTerm[];
      const text = args[0].utf8?.();
      return text
        ? write(text, args, translator, call)
        : plain(call.type, code.constant(translator.callOn(call, args)));
    });
  };
}

/** Code that is true unless the byte continues a character. */
const startsCharacter = ({ bytes, start }: Utf8, offset: string): string =>
  `(${bytes}[${start} + ${offset}] & 192) !== 128`;

function countCharacters(code: Code, text: Utf8): string {
  const count = code.variable('0');
  code.loop('0', text.size, (offset) => code.line(`${count} = (${count} + +(${startsCharacter(text, offset)})) | 0;`));
  return count;
}

/** The offset that lies `characters` after `from`, or the end. */
function skipCharacters(code: Code, text: Utf8, from: string, characters: string): string {
  const [offset, left] = [code.variable(from), code.variable(characters)];
  code.block(`for (; ${offset} < ${text.size}; ${offset}++)`, () =>
    code.line(`if (${startsCharacter(text, offset)} && ${left}-- <= 0) break;`),
  );
  return offset;
}

function between(code: Code, { bytes, start }: Utf8, from: string, to: string): PlainTerm {
  return utf8Term(code, {
    bytes,
    start: code.constant(`(${start} + ${from}) | 0`),
    size: code.constant(`(${to} - ${from}) | 0`),
  });
}

const substring = ofText((text, args, { code }) => {
  const [position, length] = args.slice(1).map((arg) => arg.value());
  const first = code.variable(`Math.max(${position} - 1, 0)`);
  code.block(`if (${position} < 0)`, () => code.line(`${first} = ${countCharacters(code, text)} + ${position};`));
  const skipped = code.constant(`Math.max(${first}, 0)`);
  const from = skipCharacters(code, text, '0', skipped);
  return between(code, text, from, skipCharacters(code, text, from, `${first} + ${length} - ${skipped}`));
});

function trim(atStart: boolean, atEnd: boolean): Form {
  return ofText((text, _, { code }) => {
    const { bytes, start, size } = text;
    const [from, to] = [code.variable('0'), code.variable(size)];
    if (atStart) code.line(`while (${from} < ${to} && ${bytes}[${start} + ${from}] === ${SPACE}) ${from}++;`);
    if (atEnd) code.line(`while (${from} < ${to} && ${bytes}[${start} + ${to} - 1] === ${SPACE}) ${to}--;`);
    return between(code, text, from, to);
  });
}

/** Flips the case of the 26 letters from `firstLetter` on. A string that is not ASCII is left to JavaScript. */
function changeCase(firstLetter: string): Form {
  return ofText((text, args, translator, call) => {
    const { code } = translator;
    const scratch = scratchOf(code);
    const changed = scratch.collect(() => {
      const [start, seen] = [scratch.claim(text.size), code.variable('0')];
      code.loop('0', text.size, (offset) => {
        const byte = code.constant(`${text.bytes}[${text.start} + ${offset}]`);
        const isLetter = `((${byte} - ${firstLetter.charCodeAt(0)}) & 255) < 26`;
        code.line(`${seen} |= ${byte}; ${scratch.bytes}[${start} + ${offset}] = ${byte} ^ (+(${isLetter}) << 5);`);
      });
      const { handlesText } = code;
      code.block(`if (${seen} >= 128)`, () => {
        const result = code.constant(translator.callOn(call, args));
        code.line(`${scratch.end} = ${start};`);
        scratch.add(plain(call.type, result));
      });
      code.handlesText = handlesText;
    });
    return utf8Term(code, changed);
  });
}

const concat = ofText((_, args, { code }) => {
  const scratch = scratchOf(code);
  return utf8Term(
    code,
    scratch.collect(() => args.forEach((arg) => scratch.add(arg))),
  );
});

const replace = ofText((text, args, translator, call) => {
  const { code } = translator;
  const part = args[1].utf8?.();
  if (!part) return plain(call.type, code.constant(translator.callOn(call, args)));
  const scratch = scratchOf(code);
  const from = code.variable('0');
  const addPieces = (): void => {
    code.block(`while (${part.size} > 0)`, () => {
      const found = find(code, text, part, from);
      code.line(`if (${found} < 0) break;`);
      scratch.add(between(code, text, from, found));
      scratch.add(args[2]);
      code.line(`${from} = (${found} + ${part.size}) | 0;`);
    });
    scratch.add(between(code, text, from, text.size));
  };
  return utf8Term(code, scratch.collect(addPieces));
});

const concatWs: Form = ({ args, type }, translator, bindings) => {
  const { code } = translator;
  if (!code.textAsBytes || args.some((arg) => arg.type.kind !== 'string')) return undefined;
  const [separator, ...parts] = args.map((arg) => translator.term(arg, bindings) as PlainTerm);
  const scratch = scratchOf(code);
  return guarded(code, type, separator.isNull, () => {
    const isFirst = code.variable('true');
    const addPart = (part: PlainTerm): void =>
      code.unless(part.isNull, () => {
        code.unless(isFirst, () => scratch.add(separator));
        scratch.add(part);
        code.line(`${isFirst} = false;`);
      });
    return utf8Term(
      code,
      scratch.collect(() => parts.forEach(addPart)),
    );
  });
};

export const TEXT_PART_FORMS: Readonly<Record<string, Form>> = {
  length: ofText((text, _, { code }, { type }) => plain(type, code.constant(countCharacters(code, text)))),
  substring,
  trim: trim(true, true),
  ltrim: trim(true, false),
  rtrim: trim(false, true),
  upper: changeCase('a'),
  lower: changeCase('A'),
  replace,
  concat,
  concatWs,
};
