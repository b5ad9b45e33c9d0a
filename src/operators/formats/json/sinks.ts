import { elementType, isFloat, isNested, type Field } from '../../../planner/types.js';
import type { Allocator } from '../../memory/allocator.js';
import { allValid, setNull } from '../../vectors/validity.js';
import { listVector, structVector, type Vector } from '../../vectors/vector.js';
import { NULL_END } from '../text/cells.js';
import { createConverter, type Converter } from '../text/convert.js';
import { TextFault, quoted } from '../text/fault.js';
import type { DateOrder } from '../text/options.js';
import { misfit, type TextColumn } from '../text/parse-cell.js';
import { LATE_VALUE_REMEDY } from '../text/sample.js';
import { CLOSE_LIST, CLOSE_OBJECT, OPEN_LIST, OPEN_OBJECT, type Cursor } from './cursor.js';
import { KeyIndex, repeatedKey } from './keys.js';
import { spellsNonFinite } from './shape.js';

/** Missing keys count too: a short record can stand for very many nulls. */
const MOST_BATCH_VALUES = 2 ** 25;
const LETTER_N = 110;

/** What the sinks of one read share. */
export interface Reading {
  readonly cursor: Cursor;
  readonly timeZone: string;
  readonly dateOrder: DateOrder | undefined;
  /** Values in the batch so far, at all depths. */
  values: number;
}

/** Collects the values at one place in the records, for one batch at a time. */
abstract class Sink {
  length = 0;
  /** Two numbers a row: a range of bytes or of elements, whose end is `NULL_END` for null. */
  protected bounds = new Int32Array(32);

  constructor(
    protected readonly column: TextColumn,
    protected readonly reading: Reading,
  ) {}

  /** Takes the cursor's next value. */
  read(): void {
    const { cursor } = this.reading;
    const byte = cursor.peek();
    if (byte !== LETTER_N) return this.readValue(byte);
    cursor.scalar();
    this.addNull();
  }

  addNull(): void {
    this.add(0, NULL_END);
  }

  isLastNull(): boolean {
    return this.bounds[2 * this.length - 1] === NULL_END;
  }

  finish(memory: Allocator): Vector {
    const vector = this.build(memory);
    this.length = 0;
    return vector;
  }

  protected abstract readValue(byte: number): void;
  protected abstract build(memory: Allocator): Vector;

  protected add(start: number, end: number): void {
    const { reading } = this;
    if (++reading.values > MOST_BATCH_VALUES) {
      const message = `the record has more values than the limit of ${MOST_BATCH_VALUES}, missing ones included.`;
      throw new TextFault(reading.cursor.base + reading.cursor.position, message, 'LIMIT_EXCEEDED');
    }
    if (2 * this.length === this.bounds.length) {
      const grown = new Int32Array(2 * this.bounds.length);
      grown.set(this.bounds);
      this.bounds = grown;
    }
    this.bounds[2 * this.length] = start;
    this.bounds[2 * this.length++ + 1] = end;
  }

  protected validity(memory: Allocator): Uint8Array | null {
    let validity: Uint8Array | null = null;
    for (let row = 0; row < this.length; row++) {
      if (this.bounds[2 * row + 1] === NULL_END) setNull((validity ??= allValid(this.length, memory)), row);
    }
    return validity;
  }

  /** For the value at `start`, which is of the wrong kind. */
  protected misfitAt(start: number): TextFault {
    const { cursor } = this.reading;
    cursor.moveTo(start);
    cursor.skip();
    return misfit(
      { text: cursor.bytes.toString('utf8', start, cursor.position), offset: cursor.base + start },
      this.column,
    );
  }
}

class FlatSink extends Sink {
  private readonly convert: Converter = createConverter(this.column);

  /** Adds the string or key just taken. */
  addString(): void {
    const { cursor } = this.reading;
    const { type, isInferred } = this.column;
    cursor.unescape();
    if (type.kind !== 'string' && type.kind !== 'binary') {
      // A blank would be read as null.
      const fits = isInferred ? isFloat(type) && spellsNonFinite(cursor) : cursor.text().trim() !== '';
      if (!fits) throw misfit({ text: `"${cursor.text()}"`, offset: cursor.base + cursor.start }, this.column);
    }
    this.add(cursor.start, cursor.end);
  }

  protected readValue(byte: number): void {
    const { cursor } = this.reading;
    const start = cursor.position;
    if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      if (this.column.type.kind !== 'string') throw this.misfitAt(start);
      cursor.skip();
    } else if (cursor.scalar() === 'string') return this.addString();
    this.add(start, cursor.position);
  }

  protected build(memory: Allocator): Vector {
    const { bytes, base } = this.reading.cursor;
    return this.convert({ bytes, base, bounds: this.bounds, first: 0, stride: 2, count: this.length }, memory);
  }
}

export class StructSink extends Sink {
  private readonly keys = new KeyIndex();

  /** `names` are the children's, then any to pass over. In an inferred struct another key is an error, not dropped. */
  constructor(
    column: TextColumn,
    reading: Reading,
    readonly children: readonly Sink[],
    names: readonly string[],
  ) {
    super(column, reading);
    for (const name of names) this.keys.add(name);
  }

  override addNull(): void {
    super.addNull();
    for (const child of this.children) child.addNull();
  }

  /** Ends a row whose fields were added to the children directly. */
  addRow(): void {
    this.add(0, 0);
  }

  protected readValue(byte: number): void {
    const { children, length } = this;
    const { cursor } = this.reading;
    if (byte !== OPEN_OBJECT) throw this.misfitAt(cursor.position);
    let found = 0;
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.hasMore(CLOSE_OBJECT)) {
      const position = this.keys.take(cursor);
      if (position < 0 && this.column.isInferred) throw this.lateKey();
      if (position < 0 || position >= children.length) cursor.skip();
      else {
        if (children[position].length > length) throw repeatedKey(cursor);
        children[position].read();
        found++;
      }
    }
    if (found < children.length) for (const child of children) if (child.length === length) child.addNull();
    this.addRow();
  }

  protected build(memory: Allocator): Vector {
    const children = this.children.map((child) => child.finish(memory));
    return structVector(this.column.type, this.length, this.validity(memory), children);
  }

  private lateKey(): TextFault {
    const { cursor } = this.reading;
    const message = `the key ${quoted(cursor.text())} is not in the schema inferred from a sample of the rows. Give a 'schema', or infer from every row with { inferFrom: 'all' }.`;
    return new TextFault(cursor.base + cursor.start, message, 'MALFORMED_FILE', this.column.name || undefined);
  }
}

/** Lists and maps. A map is an object, or a list of `{ "key", "value" }` objects. */
class ListSink extends Sink {
  private readonly child: Sink = createSink(
    { name: `${this.column.name}[]`, type: elementType(this.column.type) },
    this.column.isInferred,
    this.reading,
  );

  protected readValue(byte: number): void {
    const { child } = this;
    const { cursor } = this.reading;
    const { type, isInferred } = this.column;
    const first = child.length;
    const start = cursor.position;
    if (byte === OPEN_OBJECT && type.kind === 'map' && !isNested(type.key)) this.readEntries(child as StructSink);
    else if (byte !== OPEN_LIST || (type.kind === 'map' && isInferred)) throw this.misfitAt(start);
    else {
      for (let more = cursor.enter(CLOSE_LIST); more; more = cursor.hasMore(CLOSE_LIST)) {
        child.read();
        if (type.kind === 'map' && (child as StructSink).children[0].isLastNull()) {
          throw new TextFault(
            cursor.base + start,
            'an entry of the map has no key.',
            'MALFORMED_FILE',
            this.column.name,
          );
        }
      }
    }
    this.add(first, child.length);
  }

  protected build(memory: Allocator): Vector {
    const offsets = memory.array(Int32Array, this.length + 1);
    offsets[0] = 0;
    for (let row = 0; row < this.length; row++) offsets[row + 1] = Math.max(offsets[row], this.bounds[2 * row + 1]);
    return listVector(this.column.type, this.validity(memory), offsets, this.child.finish(memory));
  }

  private readEntries(entries: StructSink): void {
    const { cursor } = this.reading;
    const [keys, values] = entries.children;
    const seen = new Set<string>();
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.hasMore(CLOSE_OBJECT)) {
      cursor.key();
      (keys as FlatSink).addString();
      if (seen.size === seen.add(cursor.text()).size) throw repeatedKey(cursor);
      values.read();
      entries.addRow();
    }
  }
}

export function columnOf({ name, type }: Field, isInferred: boolean, { timeZone, dateOrder }: Reading): TextColumn {
  return { name, type, isInferred, timeZone, dateOrder, decimal: '.', remedy: isInferred ? LATE_VALUE_REMEDY : '' };
}

/** The field's name is its path, for messages. */
export function createSink(field: Field, isInferred: boolean, reading: Reading): Sink {
  const { name, type } = field;
  const column = columnOf(field, isInferred, reading);
  if (type.kind === 'list' || type.kind === 'map') return new ListSink(column, reading);
  if (type.kind !== 'struct') return new FlatSink(column, reading);
  const children = type.fields.map((child) =>
    createSink({ ...child, name: `${name}.${child.name}` }, isInferred, reading),
  );
  const names = type.fields.map((child) => child.name);
  return new StructSink(column, reading, children, names);
}
