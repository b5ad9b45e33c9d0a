import { damaged } from '../../binary/failure.js';

/*
 * Thrift's compact protocol. hyparquet's reader allocates whatever a list says that it holds, which lets one damaged
 * byte take hundreds of megabytes; here nothing is allocated that the input has not paid for.
 */

/** Fields by id. Integers of every size are numbers. */
export type Struct = readonly (ThriftValue | undefined)[];
type ThriftValue = boolean | number | Uint8Array | Struct;

const MOST_DEPTH = 32;
/** Parquet's own structs stay well below this. Fields past it are skipped. */
const MOST_FIELD_ID = 32;

/** The input ended inside a value. A page header does not say how long it is, so its reader tries again with more. */
export class ThriftEnded extends Error {
  override readonly message = 'its metadata ends too soon';
}

export class ThriftReader {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  struct(depth = 0): Struct {
    return this.fields(0, undefined, depth);
  }

  /** A part of a struct: the fields that follow the one with the id `after`, up to and including `last`. */
  fields(after: number, last: number | undefined, depth = 0): Struct {
    const fields: (ThriftValue | undefined)[] = [undefined];
    for (let id = after; id !== last;) {
      const head = this.byte();
      if (head === 0) break;
      id = head >> 4 ? id + (head >> 4) : this.signed();
      const type = head & 15;
      const value = type === 1 || type === 2 ? type === 1 : this.value(type, depth + 1);
      if (id > 0 && id <= MOST_FIELD_ID) fields[id] = value;
    }
    return fields;
  }

  private value(type: number, depth: number): ThriftValue {
    if (depth > MOST_DEPTH) throw damaged('its metadata is nested too deeply');
    switch (type) {
      case 1:
      case 2:
      case 3:
        return this.byte();
      case 4:
      case 5:
      case 6:
        return this.signed();
      case 7:
        return this.take(8);
      case 8:
        return this.take(this.unsigned());
      case 9:
      case 10:
        return this.list(depth);
      case 12:
        return this.struct(depth);
      default:
        throw damaged('its metadata is not valid Thrift');
    }
  }

  private list(depth: number): Struct {
    const head = this.byte();
    const count = head >> 4 === 15 ? this.unsigned() : head >> 4;
    const items: ThriftValue[] = [];
    while (items.length < count) items.push(this.value(head & 15, depth + 1));
    return items;
  }

  private byte(): number {
    if (this.at >= this.bytes.length) throw new ThriftEnded();
    return this.bytes[this.at++];
  }

  private take(length: number): Uint8Array {
    if (length > this.bytes.length - this.at) throw new ThriftEnded();
    return this.bytes.subarray(this.at, (this.at += length));
  }

  private unsigned(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 64; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw damaged('its metadata is not valid Thrift');
  }

  private signed(): number {
    const folded = this.unsigned();
    if (folded < 2 ** 31) return (folded >> 1) ^ -(folded & 1);
    return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
  }
}

export function numberAt(struct: Struct | undefined, id: number): number | undefined {
  const value = struct?.[id];
  return typeof value === 'number' ? value : undefined;
}

/** A field that must be there and not be negative. */
export function countAt(struct: Struct | undefined, id: number, name: string): number {
  const value = numberAt(struct, id);
  if (value === undefined || value < 0 || !Number.isSafeInteger(value)) throw damaged(`${name} is missing or invalid`);
  return value;
}

export function bytesAt(struct: Struct | undefined, id: number): Uint8Array | undefined {
  const value = struct?.[id];
  return value instanceof Uint8Array ? value : undefined;
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

export function textAt(struct: Struct | undefined, id: number): string | undefined {
  const bytes = bytesAt(struct, id);
  return bytes && utf8.decode(bytes);
}

export function structAt(struct: Struct | undefined, id: number): Struct | undefined {
  const value = struct?.[id];
  return Array.isArray(value) ? value : undefined;
}

export function structsAt(struct: Struct | undefined, id: number): readonly Struct[] {
  const items = structAt(struct, id) ?? [];
  if (!items.every(Array.isArray)) throw damaged('its metadata has a list of the wrong type');
  return items as readonly Struct[];
}
