import { randomUUID } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  futimesSync,
  linkSync,
  mkdirSync,
  openSync,
  rmSync,
  rmdirSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { fileError } from '../operators/formats/file-error.js';

/* The calls here are synchronous: each is short, and a trip through the thread pool would cost more than the call. */

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Runs `work`, and reports a failed system call as an error about its file, or else about `path`. */
export async function withIoErrors<T>(verb: 'read' | 'write', path: string, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (!(cause instanceof Error && ('syscall' in cause || hasCode(cause, 'ERR_INVALID_ARG_VALUE')))) throw cause;
    throw fileError(cause, verb, (cause as NodeJS.ErrnoException).path ?? path);
  }
}

/** Makes a folder's list of names survive a power cut, where the system can. */
export function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (!hasCode(error, 'EINVAL', 'ENOTSUP')) throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** Makes `path` and its parents durably. Gives the outermost folder that it made. */
export function makeFolder(path: string): string | undefined {
  const first = mkdirSync(path, { recursive: true });
  if (first === undefined) return undefined;
  for (let folder = path; folder.length >= first.length; folder = dirname(folder)) syncFolder(dirname(folder));
  return first;
}

/** Removes `folder` and then its parents while they are empty, stopping short of `keep`. */
export function removeEmptyFolders(folder: string, keep: string): void {
  try {
    for (; folder.startsWith(join(keep, sep)); folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // It holds something, or another process removed it first.
  }
}

/** A hidden name beside `path`, which no reader takes for part of a table. */
export function temporaryPath(path: string): string {
  return join(dirname(path), `.${basename(path)}.${randomUUID()}.tmp`);
}

/**
 * Makes a file appear whole or not at all, and gives false if the name is taken. A hard link does that, where a rename
 * would replace another writer's file. The caller syncs the folder.
 */
export function createExclusively(path: string, text: string, modified = Date.now()): boolean {
  const temporary = temporaryPath(path);
  const descriptor = openSync(temporary, 'wx');
  try {
    try {
      writeFileSync(descriptor, text);
      // Half a millisecond more, so that rounding cannot give the millisecond before.
      futimesSync(descriptor, modified / 1000, (modified + 0.5) / 1000);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    linkSync(temporary, path);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  } finally {
    removeLitter(temporary);
  }
}

/** Deletes a file that nothing refers to. A failure must not hide the outcome of the work that made it. */
export function removeLitter(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // It does no harm where it is.
  }
}
