const MOST_REMEMBERED = 4000;

const made = new Map<string, unknown>();

/** What `make` gave for the same text. So queries of one shape share a function, and the machine code made for it. */
export function remembered<T>(text: string, make: () => T): T {
  if (!made.has(text)) {
    if (made.size >= MOST_REMEMBERED) made.delete(made.keys().next().value!);
    made.set(text, make());
  }
  return made.get(text) as T;
}

/** The only place where text becomes JavaScript. `body` holds no name or value from a query: those arrive as arguments. */
export function compile<T>(paramNames: readonly string[], body: string): T {
  return remembered(`(${paramNames.join()})${body}`, () => new Function(...paramNames, `'use strict';\n${body}`) as T);
}
