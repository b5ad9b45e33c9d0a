import { expect } from 'vitest';
import { PlanframeError } from '../../src/index.js';

/** For `toThrow`: a PlanframeError with this code, whose message matches. */
export function failure(code, message) {
  return expect.objectContaining({ name: 'PlanframeError', code, message: expect.stringMatching(message) });
}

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

/** The error that `work` fails with. */
export const errorOf = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );

export async function expectRefusal(promise, code, message) {
  const error = await errorOf(promise);
  expect(error).toBeInstanceOf(PlanframeError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}
