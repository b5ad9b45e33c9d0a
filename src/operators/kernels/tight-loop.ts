import { compile } from './compile.js';

/**
 * A loop of `index` from `from` up to `to`, with its body written `times` over. V8 checks and reloads every typed array
 * at each turn of a loop but only once within it, so this makes a short body about twice as fast.
 */
export function unrolled(index: string, from: string, to: string, body: string, times: number): string {
  const turn = Array.from({ length: times }, () => `{\n${body}\n}`).join(`\nif (++${index} >= ${to}) break;\n`);
  return `for (let ${index} = ${from}; ${index} < ${to}; ${index}++) {\n${turn}\n}`;
}

/**
 * An unrolled function that runs `body` for each `i` below its first argument, and gives the variable `count`, which
 * starts at 0. `params` names its other arguments; one that ends in `#` is a 32-bit integer.
 * Functions of one text share their machine code, so a loop over another kind of array needs other names.
 */
export function tightLoop<Args extends unknown[]>(
  params: string,
  body: string,
): (length: number, ...args: Args) => number {
  const names = params.split(' ');
  const integers = names.filter((name) => name.endsWith('#')).map((name) => `${name.slice(0, -1)} |= 0;`);
  const loop = unrolled('i', '0', 'length', body, 4);
  return compile(
    ['length', ...names.map((name) => name.replace('#', ''))],
    `length |= 0; ${integers.join(' ')} let count = 0;\n${loop}\nreturn count;`,
  );
}
