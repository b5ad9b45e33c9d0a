import { MAX_PRECISION } from './decimal.js';
import { PlanframeError } from './errors.js';
import { suggest } from './suggest.js';
import { decimalOf, listOf, mapOf, structOf, type DataType, type Field, type SimpleKind } from './types.js';

/** Each type, with Spark's other names for it. */
const SIMPLE: Record<SimpleKind, readonly string[]> = {
  boolean: ['bool'],
  int8: ['tinyint', 'byte'],
  int16: ['smallint', 'short'],
  int32: ['int', 'integer'],
  int64: ['bigint', 'long'],
  float32: ['float', 'real'],
  float64: ['double'],
  string: [],
  binary: [],
  date: [],
  timestamp: ['timestamp_ltz'],
  timestamp_ntz: [],
  null: ['void'],
};

const SIMPLE_KINDS = Object.keys(SIMPLE) as SimpleKind[];

class TypeParser {
  private readonly tokens: string[];
  private position = 0;

  constructor(private readonly text: string) {
    this.tokens = text.match(/`(?:[^`]|``)*`|[\p{L}\p{N}_]+|\S/gu) ?? [];
  }

  whole(): DataType {
    const type = this.type();
    if (this.position < this.tokens.length) this.expected('the end');
    return type;
  }

  private type(): DataType {
    const name = this.take(/^\w+$/, 'a type').toLowerCase();
    if (name === 'decimal') return this.decimal();
    if (name === 'list' || name === 'array') return this.enclosed(() => listOf(this.type()));
    if (name === 'struct') return this.enclosed(() => structOf(this.fields()));
    if (name === 'map') return this.enclosed(() => this.map());
    const kind = SIMPLE_KINDS.find((candidate) => candidate === name || SIMPLE[candidate].includes(name));
    if (kind !== undefined) return { kind };
    return this.fail(`'${name}' is unknown. ${suggest(name, [...SIMPLE_KINDS, 'decimal', 'list', 'struct', 'map'])}`);
  }

  private decimal(): DataType {
    if (!this.skip('(')) return decimalOf(10, 0);
    const precision = Number(this.take(/^\d+$/, 'a precision'));
    const scale = this.skip(',') ? Number(this.take(/^\d+$/, 'a scale')) : 0;
    this.require(')');
    if (precision < 1 || precision > MAX_PRECISION || scale > precision) {
      this.fail(`a decimal's precision is 1 to ${MAX_PRECISION}, and its scale 0 to the precision.`);
    }
    return decimalOf(precision, scale);
  }

  private map(): DataType {
    const key = this.type();
    this.require(',');
    return mapOf(key, this.type());
  }

  private fields(): Field[] {
    const fields: Field[] = [];
    if (this.tokens[this.position] === '>') return fields;
    do {
      const token = this.take(/^(`.*`|[\p{L}\p{N}_]+)$/su, 'a field name');
      const name = token.startsWith('`') ? token.slice(1, -1).replaceAll('``', '`') : token;
      if (fields.some((field) => field.name === name)) this.fail(`the field '${name}' appears twice.`);
      this.skip(':');
      fields.push({ name, type: this.type() });
    } while (this.skip(','));
    return fields;
  }

  private enclosed(inside: () => DataType): DataType {
    this.require('<');
    const type = inside();
    this.require('>');
    return type;
  }

  private skip(token: string): boolean {
    if (this.tokens[this.position] !== token) return false;
    this.position++;
    return true;
  }

  private require(token: string): void {
    if (!this.skip(token)) this.expected(`'${token}'`);
  }

  private take(shape: RegExp, what: string): string {
    if (!shape.test(this.tokens[this.position] ?? '')) this.expected(what);
    return this.tokens[this.position++];
  }

  private expected(what: string): never {
    const found = this.position < this.tokens.length ? `'${this.tokens[this.position]}'` : 'the end';
    return this.fail(
      `expected ${what}, found ${found}. Types look like int64, decimal(10,2), list<float64>, struct<a:int32> and map<string,int64>.`,
    );
  }

  private fail(reason: string): never {
    throw new PlanframeError('INVALID_ARGUMENT', `Cannot read the type '${this.text}': ${reason}`);
  }
}

/** Reads what `formatType` writes, and Spark's names for the same types, such as `bigint` and `array<double>`. */
export function parseType(text: string): DataType {
  if (typeof text !== 'string') {
    throw new PlanframeError('INVALID_ARGUMENT', `A type is a string such as 'float64', but got ${typeof text}.`);
  }
  return new TypeParser(text).whole();
}
