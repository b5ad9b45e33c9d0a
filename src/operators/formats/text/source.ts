import { closeSync, createReadStream, fstatSync, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { PlanframeError, messageOf } from '../../../planner/errors.js';
import { fileError } from '../file-error.js';
import { LF } from './ascii.js';

const STREAM_CHUNK_BYTES = 128 * 1024;

/** How a file holds its text. Offsets count the bytes of that text once it is unzipped and made UTF-8. */
export interface TextFile {
  readonly path: string;
  readonly bytes: number;
  readonly gzip: boolean;
  readonly encoding: string;
  /** The offset after any byte-order mark. */
  readonly start: number;
}

export interface ByteSource {
  /** Fills `target`, short only at the end of the text. Gives the bytes read. */
  read(target: Uint8Array): number | Promise<number>;
  close(): void | Promise<void>;
}

/** Whether offsets in the text are offsets in the file, so that it can be read from anywhere. */
export function isSeekable(file: TextFile): boolean {
  return !file.gzip && file.encoding === 'utf-8';
}

function readFailure(path: string, cause: unknown): PlanframeError {
  if (!(cause as NodeJS.ErrnoException).code?.startsWith('Z_')) return fileError(cause, 'read', path);
  const message = `${path} is a cut-off or damaged gzip file: ${messageOf(cause)}.`;
  return new PlanframeError('MALFORMED_FILE', message, { cause });
}

/** The bytes of a file as it was listed. Lines appended since then are left out; another change is an error. */
export function readRange(file: Pick<TextFile, 'path' | 'bytes'>, offset: number, target: Uint8Array): number {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file.path, 'r');
    const wanted = Math.max(0, Math.min(target.length, file.bytes - offset));
    let filled = 0;
    for (let count = -1; filled < wanted && count !== 0; filled += count) {
      count = readSync(descriptor, target, filled, wanted - filled, offset + filled);
    }
    const endsInsideLine = filled > 0 && offset + filled === file.bytes && target[filled - 1] !== LF;
    if (filled < wanted || (endsInsideLine && fstatSync(descriptor).size > file.bytes)) {
      throw new PlanframeError('IO_ERROR', `${file.path} has changed since its schema was read. Read it again.`);
    }
    return filled;
  } catch (cause) {
    throw readFailure(file.path, cause);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** A file's bytes, unzipped but not decoded. */
export async function* storedChunks({ path, gzip }: Pick<TextFile, 'path' | 'gzip'>): AsyncGenerator<Buffer> {
  const gunzip = gzip ? (await import('node:zlib')).createGunzip({ chunkSize: STREAM_CHUNK_BYTES }) : undefined;
  const stream = createReadStream(path, { highWaterMark: STREAM_CHUNK_BYTES });
  const closed = new Promise<void>((resolve) => stream.once('close', resolve));
  try {
    // A failure of either stream surfaces in the iteration, so the callback has nothing to do.
    yield* gunzip ? pipeline(stream, gunzip, () => {}) : stream;
  } catch (cause) {
    throw readFailure(path, cause);
  } finally {
    stream.destroy();
    await closed;
  }
}

async function* decodedChunks(file: TextFile): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(file.encoding, { fatal: true });
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      const message = `${file.path} is not valid ${file.encoding} text: it is damaged, or needs another 'encoding'.`;
      throw new PlanframeError('MALFORMED_FILE', message, { cause });
    }
  };
  for await (const chunk of storedChunks(file)) yield decode(chunk);
  yield decode();
}

function streamSource(file: TextFile, start: number): ByteSource {
  const chunks = file.encoding === 'utf-8' ? storedChunks(file) : decodedChunks(file);
  let chunk: Buffer = Buffer.alloc(0);
  let position = start;
  return {
    async read(target) {
      let filled = 0;
      while (filled < target.length) {
        if (position >= chunk.length) {
          const next = await chunks.next();
          if (next.done) break;
          position -= chunk.length;
          chunk = next.value;
        } else {
          const count = chunk.copy(target, filled, position);
          filled += count;
          position += count;
        }
      }
      return filled;
    },
    async close() {
      await chunks.return(undefined);
    },
  };
}

/** The file's text as UTF-8, from offset `start`. */
export function openSource(file: TextFile, start: number): ByteSource {
  if (!isSeekable(file)) return streamSource(file, start);
  let position = start;
  return {
    read(target) {
      const count = readRange(file, position, target);
      position += count;
      return count;
    },
    close() {},
  };
}
