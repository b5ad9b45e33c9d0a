import type { FormatContext } from './formats/format.js';
import type { Batch } from './vectors/vector.js';

/** What an operator takes and gives. An operator pulls from its input, and stops it by leaving its loop. */
export type Batches = AsyncIterable<Batch>;

/** Batches kept on disk until the query ends. */
export interface SpillFile {
  /** Copies a dense batch to the file. */
  write(batch: Batch): void;
  /** The batches written so far, in order. Each is valid until the next is asked for. */
  read(): Iterable<Batch>;
  remove(): void;
}

/** What an operator may use of the task that runs it. */
export interface TaskContext extends FormatContext {
  /** Differs between the tasks of a stage, and is the same whenever the stage is run alike. */
  readonly taskIndex: number;
  /** Tests set it to 0, so that every key collides. */
  readonly hashMask?: number;
  /** Whether an operator that holds this many bytes must let go of them before it takes more. */
  mustSpill(heldBytes: number): boolean;
  /** Its bytes are counted under the plan node `nodeId`. */
  spillFile(nodeId: number): SpillFile;
  /** Throws once the query is cancelled. It is called between batches; a long loop calls it too. */
  checkCancelled(): void;
}
