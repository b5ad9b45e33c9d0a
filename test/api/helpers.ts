import { expect } from 'vitest';
import { PlanframeError } from '../../src/index.js';

/** Asserts that `call` throws at once, with this code and a message that matches. */
export function expectError(call, code, message) {
  let thrown;
  try {
    call();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(PlanframeError);
  expect({ code: thrown.code, message: thrown.message }).toEqual({ code, message: expect.stringMatching(message) });
}

/** The rows as arrays, in an order that does not depend on the engine. */
export async function sortedRows(frame) {
  const rows = (await frame.collect()).map((row) => Object.values(row));
  return rows.sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
}
