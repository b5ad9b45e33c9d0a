import type { DataFile } from '../../../planner/source.js';
import { storageOf } from '../../vectors/vector.js';
import type { Field } from '../../../planner/types.js';
import { EncodingFault, TextFault } from './fault.js';
import type { TextReadOptions } from './options.js';
import { isSeekable, type TextFile } from './source.js';
import { TextWindow } from './window.js';

/** Input up to this size is read whole, so that no later value can surprise. */
const WHOLE_BYTES = 32 * 2 ** 20;
const SAMPLE_BYTES = 2 * 2 ** 20;
const PLACE_BYTES = 16 * 1024;
const LEAST_SAMPLE_BYTES = 4 * PLACE_BYTES;
const LIKELY_GZIP_RATIO = 5;
/** An estimate for a value that has no fixed width. */
const LIKELY_VALUE_BYTES = 16;

export const LATE_VALUE_REMEDY =
  "Give the column's type in 'columnTypes', or infer from every row with { inferFrom: 'all' }.";

/** The likely size of a file's text. */
export function textBytes({ bytes, gzip }: TextFile): number {
  return gzip ? bytes * LIKELY_GZIP_RATIO : bytes;
}

/** The likely size in memory of a row. */
export function rowBytes(fields: readonly Field[]): number {
  return fields.reduce((sum, { type }) => {
    const storage = storageOf(type);
    return sum + (storage ? storage.array.BYTES_PER_ELEMENT * storage.width : LIKELY_VALUE_BYTES);
  }, 0);
}

/** How much of a file inference reads. */
export interface Allowance {
  /** For a file that can only be read from the top. */
  readonly headBytes: number;
  /** For one that can be sampled at places all through it. */
  readonly spreadBytes: number;
}

export function allowances(files: readonly DataFile[], { inferFrom }: TextReadOptions): Allowance[] {
  const total = files.reduce((sum, file) => sum + file.bytes, 0);
  return files.map(({ bytes }) => {
    if (inferFrom === 'all') return { headBytes: Infinity, spreadBytes: Infinity };
    const share = (all: number): number => Math.max(LEAST_SAMPLE_BYTES, Math.ceil((all * bytes) / (total || 1)));
    const isSmall = total <= WHOLE_BYTES;
    return { headBytes: share(WHOLE_BYTES), spreadBytes: isSmall ? Infinity : share(SAMPLE_BYTES) };
  });
}

export interface Sampler {
  /** The likely start of the first record after an offset. Missing if there is no telling. */
  readonly recordAfter?: (offset: number) => number;
  /** Starts on a window. The function that it gives takes the window's whole records, and gives their number. */
  open(window: TextWindow): () => number;
}

export interface Sampled {
  /** An estimate for the whole file. */
  readonly rows: number;
  /** Whether the last record taken was the file's last. */
  readonly reachedEnd: boolean;
}

/** Shows a sampler the text from `start`: all of it, or its head, its tail and places between. */
export async function sampleText(
  file: TextFile,
  start: number,
  allowance: Allowance,
  sampler: Sampler,
): Promise<Sampled> {
  let rows = 0;
  let bytes = 0;
  let reached = start;
  let reachedEnd = false;
  const visit = async (from: number, enough: number, size?: number): Promise<void> => {
    const window = new TextWindow(file, { start: from, end: Infinity }, size);
    const take = sampler.open(window);
    try {
      while (window.offset - from < enough && (await window.advance())) rows += take();
      reachedEnd = window.isLast;
    } finally {
      reached = window.offset;
      bytes += reached - from;
      await window.close();
    }
  };

  const { recordAfter } = sampler;
  const { headBytes, spreadBytes } = allowance;
  if (!recordAfter || !isSeekable(file)) await visit(start, headBytes);
  else if (file.bytes - start <= 2 * spreadBytes) await visit(start, Infinity);
  else {
    await visit(start, 1, Math.ceil(spreadBytes / 4));
    const places = Math.floor((0.75 * spreadBytes) / PLACE_BYTES);
    for (let place = 1; place <= places && !reachedEnd; place++) {
      const offset = start + Math.floor(((file.bytes - start - PLACE_BYTES) * place) / places);
      if (offset < reached && place < places) continue;
      const from = offset < reached ? reached : recordAfter(offset);
      if (from === file.bytes) break;
      // A place may start inside a record after all. If the fault is real, reading the rows reports it.
      await visit(from, place === places ? Infinity : 1, PLACE_BYTES).catch((error: unknown) => {
        if (!(error instanceof TextFault) || error instanceof EncodingFault) throw error;
      });
    }
  }
  const isWhole = reachedEnd && (!isSeekable(file) || bytes >= file.bytes - start);
  return { rows: isWhole || bytes === 0 ? rows : Math.ceil(rows * Math.max(1, textBytes(file) / bytes)), reachedEnd };
}
