import { PlanframeError } from '../errors.js';
import * as types from '../types.js';
import { describeJs, kindOf, type JsKind } from './inspect.js';

const MOST_DEPTH = 64;

/** Finds the one type that holds all the values shown to it. */
export class TypeGuess {
  private kind: JsKind = 'null';
  private first: unknown;
  private fractional = false;
  private pastInt64 = false;
  private readonly parts = new Map<string, TypeGuess>();

  constructor(private readonly depth = 0) {}

  add(input: unknown): void {
    const found = kindOf(input);
    if (found === 'null') return;
    const kind = found === 'bigint' ? 'number' : found;
    if (kind !== this.kind) this.adopt(kind, input);
    switch (found) {
      case 'number':
        this.fractional ||= !Number.isSafeInteger(input) || Object.is(input, -0);
        break;
      case 'bigint':
        this.pastInt64 ||= BigInt.asIntN(64, input as bigint) !== input;
        break;
      case 'array': {
        const element = this.part('element');
        for (const item of input as Iterable<unknown>) element.add(item);
        break;
      }
      case 'map':
        for (const [key, value] of input as Map<unknown, unknown>) {
          this.part('key').add(key);
          this.part('value').add(value);
        }
        break;
      case 'object':
        for (const name of Object.keys(input as object)) this.part(name).add((input as Record<string, unknown>)[name]);
    }
  }

  /** The guess for one property of the objects shown. */
  part(name: string): TypeGuess {
    let part = this.parts.get(name);
    if (!part) {
      if (this.depth >= MOST_DEPTH) {
        const message = `the value is nested more than ${MOST_DEPTH} levels deep. Does it contain itself?`;
        throw new PlanframeError('LIMIT_EXCEEDED', message);
      }
      this.parts.set(name, (part = new TypeGuess(this.depth + 1)));
    }
    return part;
  }

  get fields(): types.Field[] {
    return Array.from(this.parts, ([name, part]) => ({ name, type: part.type }));
  }

  get type(): types.DataType {
    switch (this.kind) {
      case 'boolean':
        return types.BOOLEAN;
      case 'number':
        if (this.fractional) return types.FLOAT64;
        return this.pastInt64 ? types.decimalOf(38, 0) : types.INT64;
      case 'string':
        return types.STRING;
      case 'date':
        return types.TIMESTAMP;
      case 'bytes':
        return types.BINARY;
      case 'array':
        return types.listOf(this.part('element').type);
      case 'map':
        return types.mapOf(this.part('key').type, this.part('value').type);
      case 'object':
        return types.structOf(this.fields);
      default:
        return types.NULL;
    }
  }

  private adopt(kind: JsKind, input: unknown): void {
    if (kind === 'other') throw new PlanframeError('DATATYPE_MISMATCH', `no column type holds ${describeJs(input)}.`);
    if (this.kind !== 'null') {
      const message = `${describeJs(input)} comes after ${describeJs(this.first)}, and no column type holds both.`;
      throw new PlanframeError('DATATYPE_MISMATCH', message);
    }
    this.kind = kind;
    this.first = input;
  }
}

export function inferType(inputs: readonly unknown[]): types.DataType {
  const guess = new TypeGuess();
  for (const input of inputs) guess.add(input);
  return guess.type;
}
