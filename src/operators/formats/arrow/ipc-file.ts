/* Finds the messages of an Arrow IPC file or stream, as Message.fbs and File.fbs lay them out. */

import { closeSync, fstatSync, openSync } from 'node:fs';
import { PlanframeError } from '../../../planner/errors.js';
import { checkLimit } from '../binary/limits.js';
import { readFully } from '../binary/read-fully.js';
import { expect, type ArrowField } from './data.js';
import { FlatTable } from './flatbuffer.js';
import { readSchema } from './schema.js';

const MAGIC = 'ARROW1';
const CONTINUATION = -1;
const BLOCK_BYTES = 24;
const METADATA_BYTES = { most: 256 * 2 ** 20, of: 'bytes of metadata' };
const BATCH_ROWS = { most: 2 ** 31 - 1, of: 'rows in a record batch' };
const [SCHEMA, DICTIONARY_BATCH, RECORD_BATCH] = [1, 2, 3];

export interface Message {
  readonly kind: number;
  readonly header: FlatTable;
  readonly bodyStart: number;
  readonly bodyBytes: number;
}

/** For each dictionary's id, where the messages are that make it up. */
export type DictionaryPlaces = ReadonlyMap<number, readonly number[]>;

export interface BatchPlace {
  readonly position: number;
  readonly rows: number;
  readonly bytes: number;
  /** The same object for as long as no dictionary changes. */
  readonly dictionaries: DictionaryPlaces;
}

export interface Contents {
  readonly fields: readonly ArrowField[];
  readonly batches: readonly BatchPlace[];
}

export function rowsOf(recordBatch: FlatTable): number {
  const rows = recordBatch.integer(0, 8);
  const [first = rows] = recordBatch.longs(1, 16);
  expect(rows >= 0 && first === rows, 'a batch and its first column differ in length');
  checkLimit(rows, BATCH_ROWS);
  return rows;
}

export class IpcFile {
  private readonly descriptor: number;
  private readonly size: number;

  constructor(path: string) {
    this.descriptor = openSync(path, 'r');
    this.size = fstatSync(this.descriptor).size;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  readInto(into: Uint8Array, position: number): Uint8Array {
    readFully(this.descriptor, into, position);
    return into;
  }

  /** Undefined at the end of a stream. */
  message(position: number): Message | undefined {
    if (position === this.size) return undefined;
    let start = position + 4;
    let length = this.bytes(position, 4).readInt32LE();
    // Streams from before Arrow 0.15 have no marker before the length.
    if (length === CONTINUATION) length = this.bytes((start += 4) - 4, 4).readInt32LE();
    if (length === 0) return undefined;
    const message = FlatTable.root(this.bytes(start, length));
    const header = message.table(2);
    const bodyBytes = message.integer(3, 8);
    expect(header !== undefined, 'a message has no header');
    this.checkRange(start + length, bodyBytes);
    return { kind: message.integer(1, 1), header, bodyStart: start + length, bodyBytes };
  }

  /** Reads the schema and the header of every batch, but no data. */
  contents(): Contents {
    const head = this.bytes(0, Math.min(this.size, 8));
    const { fields, messages } = head.toString('latin1', 0, 6) === MAGIC ? this.fileLayout() : this.streamLayout(head);
    const batches: BatchPlace[] = [];
    let dictionaries: DictionaryPlaces = new Map();
    for (const [position, { kind, header, bodyBytes }] of messages) {
      if (kind === DICTIONARY_BATCH) {
        const id = header.integer(0, 8);
        const earlier = header.integer(2, 1) ? (dictionaries.get(id) ?? []) : [];
        dictionaries = new Map(dictionaries).set(id, [...earlier, position]);
      } else {
        expect(kind === RECORD_BATCH, 'it has a message that is neither a batch nor a dictionary');
        batches.push({ position, rows: rowsOf(header), bytes: bodyBytes, dictionaries });
      }
    }
    return { fields, batches };
  }

  private fileLayout(): { fields: ArrowField[]; messages: Iterable<[number, Message]> } {
    const tailStart = this.size - 4 - MAGIC.length;
    const tail = this.bytes(tailStart, 4 + MAGIC.length);
    expect(tail.toString('latin1', 4) === MAGIC, `it does not end in ${MAGIC}, so it is cut off`);
    const footer = FlatTable.root(this.bytes(tailStart - tail.readInt32LE(), tail.readInt32LE()));
    const positions = [...footer.longs(2, BLOCK_BYTES), ...footer.longs(3, BLOCK_BYTES)];
    return { fields: readSchema(footer.table(1)), messages: this.messagesAt(positions) };
  }

  private streamLayout(head: Buffer): { fields: ArrowField[]; messages: Iterable<[number, Message]> } {
    if (head.toString('latin1', 0, 4) === 'FEA1') {
      throw new PlanframeError('UNSUPPORTED_FEATURE', 'Feather version 1 is not supported. Save it as version 2');
    }
    const word = head.length === 8 ? head.readInt32LE() : 0;
    if (word !== CONTINUATION && (word <= 0 || word > this.size)) {
      const cause = this.size === 0 ? 'it is empty' : 'it is neither an Arrow IPC file nor a stream';
      throw new PlanframeError('MALFORMED_FILE', cause);
    }
    const first = this.message(0);
    expect(first?.kind === SCHEMA, 'it does not start with a schema');
    return { fields: readSchema(first.header), messages: this.messagesFrom(first.bodyStart + first.bodyBytes) };
  }

  private *messagesAt(positions: readonly number[]): Iterable<[number, Message]> {
    for (const position of positions) {
      const message = this.message(position);
      expect(message !== undefined, 'its footer lists a batch that is not there');
      yield [position, message];
    }
  }

  private *messagesFrom(position: number): Iterable<[number, Message]> {
    for (let message; (message = this.message(position)); position = message.bodyStart + message.bodyBytes) {
      yield [position, message];
    }
    expect(this.size - position <= 8, 'more follows the end of its stream');
  }

  private checkRange(position: number, length: number): void {
    const inside = position >= 0 && length >= 0 && position + length <= this.size;
    expect(inside, 'a message runs past its end, so it may be cut off');
  }

  private bytes(position: number, length: number): Buffer {
    this.checkRange(position, length);
    checkLimit(length, METADATA_BYTES);
    return this.readInto(Buffer.allocUnsafe(length), position) as Buffer;
  }
}
