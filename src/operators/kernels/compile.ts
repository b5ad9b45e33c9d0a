const MOST_KERNELS = 2000;

const kernels = new Map<string, unknown>();

/**
 * The only place where text becomes code. `body` holds no name or value from a query: those arrive as arguments.
 * So queries of one shape share a function, and the machine code that V8 has made for it.
 */
export function compile<T>(paramNames: readonly string[], body: string): T {
  const key = `${paramNames.join()}\n${body}`;
  let kernel = kernels.get(key);
  if (!kernel) {
    if (kernels.size >= MOST_KERNELS) kernels.delete(kernels.keys().next().value!);
    kernel = new Function(...paramNames, `'use strict';\n${body}`);
    kernels.set(key, kernel);
  }
  return kernel as T;
}
