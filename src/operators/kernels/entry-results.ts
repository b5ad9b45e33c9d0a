// Code that works a result out once for each entry of a dictionary. `entry` is the row's code plus 1, or 0 for null.
import type { DataType } from '../../planner/types.js';
import { NO_BYTES } from '../memory/allocator.js';
import { EntryMemo } from '../vectors/entry-memo.js';
import type { Code } from './code.js';
import { plain, unbox, type Term } from './term.js';

const [FALSE, TRUE, NULL] = [1, 2, 3];

function tableOf(code: Code, vector: string, create: (entries: number) => unknown): string {
  return `${code.param(new EntryMemo(create))}.tableFor(${vector}.entries, n)`;
}

export function rememberedValue(code: Code, type: DataType, vector: string, entry: string, write: () => string): Term {
  const table = code.setup(tableOf(code, vector, (entries) => new Array<unknown>(entries + 1)));
  const result = code.variable(`${table} === null ? undefined : ${table}[${entry}]`);
  code.block(`if (${result} === undefined)`, () => {
    code.line(`${result} = ${write()};`);
    code.line(`if (${table} !== null) ${table}[${entry}] = ${result};`);
  });
  return unbox(code, type, result);
}

/** For a boolean. Its table holds bytes, which WebAssembly can read. */
export function rememberedTest(code: Code, type: DataType, vector: string, entry: string, write: () => string): Term {
  const known = tableOf(code, vector, (entries) => new Uint8Array(entries + 1));
  const table = code.setup(`${known} ?? ${code.param(NO_BYTES)}`);
  const result = code.variable(`${entry} < ${table}.length ? ${table}[${entry}] : 0`);
  const { handlesText } = code;
  code.block(`if (${result} === 0)`, () => {
    const test = code.constant(write());
    code.line(`${result} = ${test} === null ? ${NULL} : ${test} ? ${TRUE} : ${FALSE};`);
    code.line(`if (${entry} < ${table}.length) ${table}[${entry}] = ${result};`);
  });
  code.handlesText = handlesText;
  return plain(type, code.constant(`${result} === ${TRUE}`), code.constant(`${result} === ${NULL}`));
}
