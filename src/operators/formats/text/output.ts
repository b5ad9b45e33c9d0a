import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import type { Batch } from '../../vectors/vector.js';
import { fileError } from '../file-error.js';
import type { FileWriter } from '../format.js';
import type { TextWriteOptions } from './options.js';

const FLUSH_CHARACTERS = 256 * 1024;

export function textExtension(extension: string, { compression }: TextWriteOptions): string {
  return compression === 'gzip' ? `${extension}.gz` : extension;
}

/** Writes `preamble`, then a line for each row. `linesOf` gives the function that makes a batch's lines. */
export async function createLineWriter(
  path: string,
  { compression }: TextWriteOptions,
  preamble: string,
  linesOf: (batch: Batch) => (row: number) => string,
): Promise<FileWriter> {
  // Gzip members in a row make one valid gzip file, so each flush can stand alone.
  const encode = compression === 'gzip' ? (await import('node:zlib')).gzipSync : (text: string) => Buffer.from(text);
  const attempt = <T>(operation: () => T): T => {
    try {
      return operation();
    } catch (cause) {
      throw fileError(cause, 'write', path);
    }
  };
  const descriptor = attempt(() => openSync(path, 'wx'));
  let isOpen = true;
  let pending = preamble;
  let rows = 0;
  let bytes = 0;
  const flush = (): void => {
    const encoded = encode(pending);
    attempt(() => writeFileSync(descriptor, encoded));
    bytes += encoded.length;
    pending = '';
  };
  const close = (): void => {
    if (!isOpen) return;
    isOpen = false;
    attempt(() => closeSync(descriptor));
  };
  return {
    write(batch) {
      const lineOf = linesOf(batch);
      for (let row = 0; row < batch.length; row++) {
        pending += `${lineOf(row)}\n`;
        if (pending.length >= FLUSH_CHARACTERS) flush();
      }
      rows += batch.length;
    },
    finish() {
      flush();
      attempt(() => fsyncSync(descriptor));
      close();
      return { rows, bytes };
    },
    abort: close,
  };
}
