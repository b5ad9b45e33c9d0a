// A set of integers that WebAssembly can search: an open hash table of doubles, in which NaN marks a free slot.
import type { Code } from './code.js';

const MULTIPLIER = 0x9e3779b1;
const SLOTS_PER_MEMBER = 8;

export function integerSet(members: readonly number[]): Float64Array {
  const table = new Float64Array(2 ** Math.ceil(Math.log2(SLOTS_PER_MEMBER * (members.length + 1)))).fill(NaN);
  const last = table.length - 1;
  for (const member of members) {
    let slot = Math.imul(member ^ Math.floor(member / 2 ** 32), MULTIPLIER) >>> Math.clz32(last);
    while (!Number.isNaN(table[slot])) slot = (slot + 1) & last;
    table[slot] = member;
  }
  return table;
}

/** Code for whether `value`, which may be a BigInt, is in the set. */
export function isMember(code: Code, set: Float64Array, value: string): string {
  const table = code.param(set);
  const found = code.variable('false');
  code.block(`if (typeof ${value} === 'number')`, () => {
    const last = code.constant(`(${table}.length - 1) | 0`);
    const hash = `Math.imul(${value} ^ Math.floor(${value} / 4294967296), ${MULTIPLIER})`;
    const slot = code.variable(`(${hash} >>> Math.clz32(${last})) | 0`);
    const held = `${table}[${slot}]`;
    code.line(`while (${held} === ${held} && ${held} !== ${value}) ${slot} = (${slot} + 1) & ${last};`);
    code.line(`${found} = ${held} === ${value};`);
  });
  return found;
}
