import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Field } from '../planner/types.js';
import type { Value } from '../planner/values.js';
import { fileError } from './formats/file-error.js';
import type { FileFormat, FileWriter, FormatContext } from './formats/format.js';
import { partitionPath } from './formats/partition-path.js';
import { loadFormat } from './formats/registry.js';
import type { WriteJob, WrittenFile } from './formats/write-job.js';
import type { Arena } from './memory/arena.js';
import { PartitionedRows } from './partition-rows.js';
import type { Batches, TaskContext } from './task-context.js';
import { densify } from './vectors/gather.js';
import { sliceBatch } from './vectors/slice.js';
import type { Batch } from './vectors/vector.js';

interface OpenFile {
  readonly writer: FileWriter;
  readonly path: string;
  readonly partitionValues: readonly Value[];
  rows: number;
}

/** The columns that a job's files hold: all but the partition columns. */
export function storedFields({ schema, partitionBy }: Pick<WriteJob, 'schema' | 'partitionBy'>): Field[] {
  return schema.filter((_, column) => !partitionBy.includes(column));
}

/** One task's files, of which one is open at a time. Their names sort in the order of their rows. */
class TaskFiles {
  readonly written: WrittenFile[] = [];
  private readonly stored: readonly Field[];
  private readonly extension: string;
  private readonly scratch: Arena;
  private open: OpenFile | undefined;

  constructor(
    private readonly job: WriteJob,
    private readonly format: FileFormat,
    private readonly taskIndex: number,
    private readonly context: FormatContext,
  ) {
    this.stored = storedFields(job);
    this.extension = format.checkWrite(this.stored, job.options);
    this.scratch = context.arena();
  }

  async start(partitionValues: readonly Value[]): Promise<OpenFile> {
    const { job, context } = this;
    const keys = job.partitionBy.map((column) => job.schema[column]);
    const folder = partitionPath(keys, partitionValues, context.timeZone);
    const [task, count] = [this.taskIndex, this.written.length].map((number) => String(number).padStart(5, '0'));
    const path = posix.join(folder, `part-${task}-${job.jobId}-${count}${this.extension}`);
    if (folder) mkdirSync(join(job.directory, folder), { recursive: true });
    const writer = await this.format.createWriter(join(job.directory, path), this.stored, job.options, context);
    return (this.open = { writer, path, partitionValues, rows: 0 });
  }

  /** Adds to the open file. Call `finish` before giving rows of another partition. */
  async write(batch: Batch, partitionValues: readonly Value[]): Promise<void> {
    const mostRows = this.job.maxRowsPerFile ?? Infinity;
    const dense = densify(batch, this.scratch);
    for (let start = 0; start < dense.length;) {
      const file = this.open ?? (await this.start(partitionValues));
      const rows = Math.min(dense.length - start, mostRows - file.rows);
      file.writer.write(rows === dense.length ? dense : sliceBatch(dense, start, start + rows, this.scratch));
      file.rows += rows;
      start += rows;
      if (file.rows >= mostRows) this.finish();
    }
    this.scratch.reset();
  }

  finish(): void {
    if (!this.open) return;
    const { writer, path, partitionValues } = this.open;
    this.written.push({ ...writer.finish(), path, partitionValues });
    this.open = undefined;
  }

  /** Runs `work`, and closes the open file whether it succeeds or not. */
  async complete(work: () => Promise<unknown>): Promise<WrittenFile[]> {
    try {
      await work();
      this.finish();
      return this.written;
    } catch (error) {
      try {
        this.open?.writer.abort();
      } catch {
        // The first failure is the one to report.
      }
      // Anything but a system error may have come from the query, and is not the files' fault.
      throw error instanceof Error && 'syscall' in error ? fileError(error, 'write', this.job.directory) : error;
    }
  }
}

async function writePartitioned(job: WriteJob, input: Batches, files: TaskFiles, context: TaskContext): Promise<void> {
  const types = job.schema.map((field) => field.type);
  const rows = new PartitionedRows(types, job.partitionBy, context);
  const drain = async (): Promise<void> => {
    for (const { values, batches } of rows.drain()) {
      for (const batch of batches) await files.write(batch, values);
      files.finish();
    }
  };
  try {
    for await (const batch of input) {
      rows.add(batch);
      if (rows.full) await drain();
    }
    await drain();
  } finally {
    rows.release();
  }
}

/** Writes one task's rows as new files. Without rows, it writes none. */
export async function writeBatches(job: WriteJob, input: Batches, context: TaskContext): Promise<WrittenFile[]> {
  const files = new TaskFiles(job, await loadFormat(job.format), context.taskIndex, context);
  return files.complete(async () => {
    if (job.partitionBy.length > 0) await writePartitioned(job, input, files, context);
    else for await (const batch of input) await files.write(batch, []);
  });
}

/** Writes a file with the job's schema and no rows, in the partition of nulls if the job has partitions. */
export async function writeEmptyFile(job: WriteJob, context: FormatContext): Promise<WrittenFile[]> {
  const files = new TaskFiles(job, await loadFormat(job.format), 0, context);
  return files.complete(() => files.start(job.partitionBy.map(() => null)));
}

/** Deletes what a failed job wrote. Folders stay, as another writer may be about to use them. */
export function removeJobFiles(job: WriteJob, folder = job.directory): void {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && entry.name.includes('=')) removeJobFiles(job, path);
      else if (entry.name.startsWith('part-') && entry.name.includes(`-${job.jobId}-`)) rmSync(path, { force: true });
    }
  } catch {
    // The job's own failure is the one to report, and nothing refers to the files that are left.
  }
}
