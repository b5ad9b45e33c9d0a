/* This module loads apache-arrow, which is slow to load: import it with `import()`. */

import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { AsyncByteQueue, RecordBatchFileWriter, type Schema } from 'apache-arrow';
import type { Field } from '../../../planner/types.js';
import type { Arena } from '../../memory/arena.js';
import type { Batch } from '../../vectors/vector.js';
import type { FileSummary, FileWriter } from '../format.js';
import { arrowSchema, recordBatch } from './to-arrow.js';

/** Takes the bytes that Arrow's writer would queue, and writes them at once, while their batch is still valid. */
class FileSink extends AsyncByteQueue {
  bytes = 0;

  constructor(private readonly descriptor: number) {
    super();
  }

  override write(chunk: Uint8Array): void {
    writeFileSync(this.descriptor, chunk);
    this.bytes += chunk.length;
  }
}

export class ArrowWriter implements FileWriter {
  private readonly schema: Schema;
  private readonly descriptor: number;
  private readonly sink: FileSink;
  private readonly writer = new RecordBatchFileWriter();
  private rows = 0;
  private closed = false;

  constructor(
    path: string,
    fields: readonly Field[],
    private readonly memory: Arena,
  ) {
    this.schema = arrowSchema(fields);
    this.descriptor = openSync(path, 'wx');
    this.sink = new FileSink(this.descriptor);
    try {
      this.writer.reset(this.sink, this.schema);
    } catch (error) {
      this.abort();
      throw error;
    }
  }

  write(batch: Batch): void {
    this.writer.write(recordBatch(this.schema, batch, this.memory));
    this.memory.reset();
    this.rows += batch.length;
  }

  finish(): FileSummary {
    this.writer.finish();
    fsyncSync(this.descriptor);
    this.abort();
    return { rows: this.rows, bytes: this.sink.bytes };
  }

  abort(): void {
    if (this.closed) return;
    this.closed = true;
    closeSync(this.descriptor);
  }
}
