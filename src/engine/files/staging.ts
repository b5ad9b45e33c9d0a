import { existsSync, mkdirSync, renameSync, rmSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { syncFolder } from '../disk.js';

/** A hidden folder where a write makes its files, and the renames that put them in place, all or none. */
export class Staging {
  /** Where the new files go. */
  readonly directory: string;
  private readonly root: string;
  private readonly madeFolders: string[] = [];
  private readonly moves: { from: string; to: string }[] = [];

  /** `home` is on the target's file system, so that a rename can reach the target. */
  constructor(home: string, jobId: string) {
    this.root = join(home, `.planframe-${jobId}`);
    this.directory = join(this.root, 'new');
  }

  open(): void {
    this.makeFolder(dirname(this.root));
    mkdirSync(this.directory, { recursive: true });
  }

  move(from: string, to: string): void {
    this.makeFolder(dirname(to));
    renameSync(from, to);
    this.moves.push({ from, to });
  }

  /** Takes away what the write replaces. It is deleted only by `commit`. */
  setAside(path: string): void {
    this.move(path, join(this.root, `old-${this.moves.length}`));
  }

  commit(): void {
    const changed = [...this.moves.map((move) => move.to), ...this.madeFolders].map((path) => dirname(path));
    for (const folder of new Set(changed)) syncFolder(folder);
    this.moves.length = 0;
    this.remove();
  }

  /** Puts back what was there. */
  rollBack(): void {
    for (const { from, to } of this.moves.toReversed()) {
      try {
        renameSync(to, from);
      } catch (cause) {
        const message = `A write failed, and ${to} could not be moved back to ${from}: ${messageOf(cause)}. Nothing in ${this.root} was deleted.`;
        throw new PlanframeError('IO_ERROR', message, { cause });
      }
    }
    this.remove();
    for (const folder of this.madeFolders.toReversed()) {
      try {
        rmdirSync(folder);
      } catch {
        // Another writer has begun to use it.
      }
    }
  }

  private remove(): void {
    try {
      rmSync(this.root, { recursive: true, force: true });
    } catch {
      // What is left is hidden from readers, and changes nothing about the write's outcome.
    }
  }

  private makeFolder(folder: string): void {
    if (existsSync(folder) || folder === dirname(folder)) return;
    this.makeFolder(dirname(folder));
    if (mkdirSync(folder, { recursive: true })) this.madeFolders.push(folder);
  }
}
