import { PlanframeError } from '../errors.js';

export type JsKind =
  'null' | 'boolean' | 'number' | 'bigint' | 'string' | 'date' | 'bytes' | 'array' | 'map' | 'object' | 'other';

/** Goes by tags, since a Date or Map from another realm, as under Jest, is no instance of ours. */
export function kindOf(input: unknown): JsKind {
  const primitive = typeof input;
  if (primitive === 'number' || primitive === 'string' || primitive === 'boolean' || primitive === 'bigint') {
    return primitive;
  }
  if (input === null || input === undefined) return 'null';
  if (Array.isArray(input)) return 'array';
  switch (Object.prototype.toString.call(input)) {
    case '[object Object]':
      return 'object';
    case '[object Date]':
      return 'date';
    case '[object Uint8Array]':
      return 'bytes';
    case '[object Map]':
      return 'map';
    default:
      return ArrayBuffer.isView(input) && 'length' in input ? 'array' : 'other';
  }
}

const MOST_QUOTED = 60;

/** Names a user's value in a message. */
export function describeJs(input: unknown): string {
  switch (typeof input) {
    case 'string':
      return `the text ${JSON.stringify(input.length > MOST_QUOTED ? `${input.slice(0, MOST_QUOTED)}…` : input)}`;
    case 'number':
    case 'bigint':
    case 'boolean':
      return `the ${typeof input} ${input}`;
    default: {
      if (input === null || input === undefined) return String(input);
      const tag = Object.prototype.toString.call(input).slice('[object '.length, -1);
      return `${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${tag}`;
    }
  }
}

/** Reads one property of users' objects. One named `constructor` or `__proto__` counts only where it is their own. */
export function propertyReader(name: string): (object: unknown) => unknown {
  if (!(name in Object.prototype)) return (object) => (object as Record<string, unknown>)[name];
  return (object) => (Object.hasOwn(object as object, name) ? (object as Record<string, unknown>)[name] : undefined);
}

/** The error with the place of the bad value put before its message. */
export function located(error: unknown, place: string): unknown {
  return error instanceof PlanframeError ? new PlanframeError(error.code, `${place}: ${error.message}`) : error;
}
