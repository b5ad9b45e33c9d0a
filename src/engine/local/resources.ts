import { randomUUID } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BlockHome } from '../../operators/exchange/block-writer.js';
import type { SpillFolder } from '../../operators/exchange/spill.js';
import { releaseHolder, type Budget } from '../../operators/memory/pool.js';

let lastHolder = 0;

/** A number for the pool's tables, which hold 32 bits and keep 0 for a free page. */
export function newHolder(): number {
  return (lastHolder = (lastHolder % (2 ** 31 - 1)) + 1);
}

// Shared memory that is dropped lingers, so flags are cut from common buffers.
const FLAGS_PER_BUFFER = 1024;
let flags: Int32Array = new Int32Array(0);

/** A number that every thread sees, 0 at first. */
export function sharedFlag(): Int32Array {
  if (flags.length === 0) flags = new Int32Array(new SharedArrayBuffer(4 * FLAGS_PER_BUFFER));
  const flag = flags.subarray(0, 1);
  flags = flags.subarray(1);
  return flag;
}

const liveFolders = new Set<SpillFolder>();
let cleansAtExit = false;

function removeFolder(folder: SpillFolder): void {
  // Removing a folder that could not be made can fail too, which would hide the first error.
  if (Atomics.load(folder.used, 0) !== 0 && existsSync(folder.path))
    rmSync(folder.path, { recursive: true, force: true });
  liveFolders.delete(folder);
}

/** Pool memory and spill files with one lifetime. */
export class Resources {
  readonly folder: SpillFolder = { path: join(tmpdir(), `planframe-${randomUUID()}`), used: sharedFlag() };
  private readonly holders = new Set<number>();

  constructor(private readonly budget: Budget) {
    if (!cleansAtExit) process.once('exit', () => liveFolders.forEach(removeFolder));
    cleansAtExit = true;
    liveFolders.add(this.folder);
  }

  holder(): number {
    const holder = newHolder();
    this.holders.add(holder);
    return holder;
  }

  /** A place for blocks. A column that is `apart` can be released before the others. */
  home(apart: readonly boolean[]): BlockHome {
    const common = this.holder();
    return { holders: [...apart.map((own) => (own ? this.holder() : common)), common], folder: this.folder };
  }

  releaseHolder(holder: number): void {
    if (this.holders.delete(holder)) releaseHolder(holder, this.budget);
  }

  releaseMemory(): void {
    for (const holder of this.holders) this.releaseHolder(holder);
  }

  /** No task may still be using any of it. */
  release(): void {
    this.releaseMemory();
    removeFolder(this.folder);
  }
}
