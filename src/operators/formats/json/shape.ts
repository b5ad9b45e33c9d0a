import { STRING, listOf, mapOf, structOf, type DataType, type Field } from '../../../planner/types.js';
import {
  FIRST_FREE_BIT,
  HAS_FRACTION,
  IS_BOOLEAN,
  IS_NUMBER,
  IS_TEXT,
  MAY_BE_NUMBER,
  longWholeEvidence,
  typeFrom,
} from '../text/evidence.js';
import { MOST_COLUMNS, TextFault } from '../text/fault.js';
import { EXACT_DIGITS } from '../text/scan-numbers.js';
import { CLOSE_LIST, CLOSE_OBJECT, OPEN_LIST, OPEN_OBJECT, type Cursor } from './cursor.js';
import { KeyIndex } from './keys.js';

const IS_LIST = 1 << FIRST_FREE_BIT;
const IS_OBJECT = IS_LIST << 1;

/** Nested objects with more distinct keys than this use them as data, and become maps. */
const MOST_STRUCT_FIELDS = 1000;
const MOST_FIELDS_AT_ALL_DEPTHS = 10 * MOST_COLUMNS;

/** Whether the string just taken is how JSON writers spell a float that JSON has no number for. */
export function spellsNonFinite(cursor: Cursor): boolean {
  return cursor.end - cursor.start <= '-Infinity'.length && /^(?:NaN|-?Infinity)$/.test(cursor.text());
}

function scalarEvidence(cursor: Cursor, known: number): number {
  switch (cursor.scalar()) {
    case 'null':
      return 0;
    case 'boolean':
      return IS_BOOLEAN;
    case 'string':
      return !(known & IS_TEXT) && spellsNonFinite(cursor) ? MAY_BE_NUMBER | HAS_FRACTION : IS_TEXT;
    case 'whole': {
      const { bytes, start, end } = cursor;
      return IS_NUMBER | (end - start > EXACT_DIGITS ? longWholeEvidence(bytes, start, end, known) : 0);
    }
    default:
      return IS_NUMBER | HAS_FRACTION;
  }
}

/** What the values at one place in the records have shown. Without arguments, it is the shape of the records. */
export class Shape {
  private evidence = 0;
  private element: Shape | undefined;
  private members: { readonly keys: KeyIndex; readonly shapes: Shape[] } | undefined;
  /** All the members together, once there are too many for a struct. */
  private mapValue: Shape | undefined;
  private readonly root: Shape;
  private fieldCount = 0;

  constructor(root?: Shape) {
    this.root = root ?? this;
  }

  observe(cursor: Cursor): void {
    const byte = cursor.peek();
    if (byte === OPEN_OBJECT) {
      this.evidence |= IS_OBJECT;
      for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.hasMore(CLOSE_OBJECT)) {
        this.takeMember(cursor).observe(cursor);
      }
    } else if (byte === OPEN_LIST) {
      this.evidence |= IS_LIST;
      this.element ??= new Shape(this.root);
      for (let more = cursor.enter(CLOSE_LIST); more; more = cursor.hasMore(CLOSE_LIST)) this.element.observe(cursor);
    } else this.evidence |= scalarEvidence(cursor, this.evidence);
  }

  fields(): Field[] {
    const { members } = this;
    return members?.keys.names.map((name, position) => ({ name, type: members.shapes[position].type() })) ?? [];
  }

  /** Values of mixed kinds are kept as their JSON text. */
  private type(): DataType {
    if (this.evidence === IS_LIST) return listOf(this.element!.type());
    if (this.evidence === IS_OBJECT) {
      return this.members ? structOf(this.fields()) : mapOf(STRING, this.mapValue?.type() ?? STRING);
    }
    return this.evidence & (IS_LIST | IS_OBJECT) ? STRING : typeFrom(this.evidence);
  }

  private takeMember(cursor: Cursor): Shape {
    if (this.mapValue) {
      cursor.key();
      return this.mapValue;
    }
    const { keys, shapes } = (this.members ??= { keys: new KeyIndex(), shapes: [] });
    const position = keys.take(cursor);
    if (position >= 0) return shapes[position];
    if (shapes.length === MOST_COLUMNS || ++this.root.fieldCount > MOST_FIELDS_AT_ALL_DEPTHS) {
      const message = `the records have more distinct keys than the limit of ${MOST_COLUMNS} columns, or ${MOST_FIELDS_AT_ALL_DEPTHS} at all depths. Give a 'schema' with those that you need.`;
      throw new TextFault(cursor.base + cursor.start, message, 'LIMIT_EXCEEDED');
    }
    return this.member(cursor.text());
  }

  private member(name: string): Shape {
    if (this.mapValue) return this.mapValue;
    const { keys, shapes } = (this.members ??= { keys: new KeyIndex(), shapes: [] });
    const position = keys.positionOf(name);
    if (position >= 0) return shapes[position];
    if (this !== this.root && shapes.length === MOST_STRUCT_FIELDS) return this.becomeMap();
    return (shapes[keys.add(name)] = new Shape(this.root));
  }

  private becomeMap(): Shape {
    this.mapValue ??= new Shape(this.root);
    for (const shape of this.members?.shapes ?? []) this.mapValue.absorb(shape);
    this.members = undefined;
    return this.mapValue;
  }

  private absorb({ evidence, element, members, mapValue }: Shape): void {
    this.evidence |= evidence;
    if (element) (this.element ??= new Shape(this.root)).absorb(element);
    if (mapValue) this.becomeMap().absorb(mapValue);
    members?.keys.names.forEach((name, position) => this.member(name).absorb(members.shapes[position]));
  }
}
