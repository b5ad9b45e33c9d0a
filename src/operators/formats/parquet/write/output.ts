import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import type { ThriftFields } from './layout.js';

/** Smaller pieces are gathered, so that a small file takes one write. */
const GATHERED_BYTES = 32 * 1024;

/** A new file, written from start to end. */
export class Output {
  position = 0;
  private descriptor: number | undefined;
  private readonly pending = new ByteWriter();

  constructor(path: string) {
    this.descriptor = openSync(path, 'wx');
  }

  write(bytes: Uint8Array): void {
    this.position += bytes.length;
    if (this.pending.index + bytes.length > GATHERED_BYTES) this.flush();
    if (bytes.length > GATHERED_BYTES) this.writeFully(bytes);
    else this.pending.appendBytes(bytes);
  }

  /** Gives the bytes that the struct took. */
  writeStruct(struct: ThriftFields): number {
    const before = this.pending.index;
    serializeTCompactProtocol(this.pending, struct);
    this.position += this.pending.index - before;
    return this.pending.index - before;
  }

  sync(): void {
    this.flush();
    fsyncSync(this.descriptor!);
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private flush(): void {
    this.writeFully(this.pending.getBytes());
    this.pending.index = 0;
  }

  private writeFully(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) done += writeSync(this.descriptor!, bytes, done);
  }
}
