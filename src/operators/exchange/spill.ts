import { closeSync, mkdirSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import type { DataType } from '../../planner/types.js';
import { viewAs, type Allocator, type ArrayClass, type NumberArray } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { flatten } from '../vectors/flatten.js';
import { bitmapBytes, sliceValidity } from '../vectors/validity.js';
import { bytesVector, fixedVector, listVector, storageOf, structVector, type Vector } from '../vectors/vector.js';

/** Where a vector's Arrow buffers are in a file. Any range of its rows can be read alone. */
export interface SpilledVector {
  readonly type: DataType;
  readonly path: string;
  readonly validityAt: number | null;
  /** Of the values or the offsets. */
  readonly rowsAt: number;
  readonly bytesAt: number;
  readonly children: readonly SpilledVector[];
}

/** A folder that is made, for its user alone, by the first task that needs it. */
export interface SpillFolder {
  readonly path: string;
  /** Shared: 1 once the folder may exist. */
  readonly used: Int32Array;
}

function onDisk<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const message = `Cannot spill to ${path}: ${messageOf(cause)}. Free some disk space, point TMPDIR at another disk, or raise memoryLimit.`;
    throw new PlanframeError('IO_ERROR', message, { cause });
  }
}

function withFile<T>(path: string, flags: 'a' | 'r', work: (file: number) => T): T {
  const file = onDisk(path, () => openSync(path, flags, 0o600));
  try {
    return onDisk(path, () => work(file));
  } finally {
    closeSync(file);
  }
}

/** Appends vectors to one new file. It holds no file open between calls, so a failed task leaks none. */
export class SpillWriter {
  bytes = 0;
  private readonly path: string;

  constructor(folder: SpillFolder) {
    Atomics.store(folder.used, 0, 1);
    onDisk(folder.path, () => mkdirSync(folder.path, { recursive: true, mode: 0o700 }));
    this.path = join(folder.path, crypto.randomUUID());
  }

  write(columns: readonly Vector[], scratch: Arena): SpilledVector[] {
    return withFile(this.path, 'a', (file) =>
      columns.map((column) => {
        const spilled = this.writeVector(file, flatten(column, scratch));
        scratch.reset();
        return spilled;
      }),
    );
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  private writeVector(file: number, vector: Vector): SpilledVector {
    const rows = vector.layout === 'fixed' ? vector.values : 'offsets' in vector && vector.offsets;
    const children = vector.layout === 'struct' ? vector.children : vector.layout === 'list' ? [vector.child] : [];
    return {
      type: vector.type,
      path: this.path,
      validityAt: vector.validity && this.writeArray(file, vector.validity),
      rowsAt: rows ? this.writeArray(file, rows) : 0,
      bytesAt: vector.layout === 'bytes' ? this.writeArray(file, vector.bytes) : 0,
      children: children.map((child) => this.writeVector(file, child)),
    };
  }

  private writeArray(file: number, array: NumberArray): number {
    const bytes = viewAs(Uint8Array, array);
    for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done);
    return (this.bytes += bytes.length) - bytes.length;
  }
}

function readVector(file: number, spilled: SpilledVector, start: number, end: number, memory: Allocator): Vector {
  const read = <T extends NumberArray>(type: ArrayClass<T>, at: number, from: number, to: number): T => {
    const array = memory.array(type, to - from);
    const found = readSync(file, array, 0, array.byteLength, at + from * type.BYTES_PER_ELEMENT);
    if (found < array.byteLength) throw new Error('the file has been cut short');
    return array;
  };
  const { type, validityAt, rowsAt } = spilled;
  const bits = validityAt === null ? null : read(Uint8Array, validityAt, start >>> 3, bitmapBytes(end));
  const validity = sliceValidity(bits, start & 7, (start & 7) + end - start, memory);
  const storage = storageOf(type);
  if (storage)
    return fixedVector(
      type,
      end - start,
      validity,
      read(storage.array, rowsAt, start * storage.width, end * storage.width),
    );
  if (type.kind === 'struct') {
    const children = spilled.children.map((child) => readVector(file, child, start, end, memory));
    return structVector(type, end - start, validity, children);
  }
  const offsets = read(Int32Array, rowsAt, start, end + 1);
  const [first, last] = [offsets[0], offsets[end - start]];
  for (let row = 0; row < offsets.length; row++) offsets[row] -= first;
  return spilled.children.length === 0
    ? bytesVector(type, validity, offsets, read(Uint8Array, spilled.bytesAt, first, last))
    : listVector(type, validity, offsets, readVector(file, spilled.children[0], first, last, memory));
}

/** Rows `start` to `end` of columns that one `write` gave. */
export function readSpilled(
  columns: readonly SpilledVector[],
  start: number,
  end: number,
  memory: Allocator,
): Vector[] {
  if (columns.length === 0) return [];
  return withFile(columns[0].path, 'r', (file) =>
    columns.map((column) => readVector(file, column, start, end, memory)),
  );
}
