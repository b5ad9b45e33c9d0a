import type { DataFile } from '../../../planner/source.js';
import type { Allocator } from '../../memory/allocator.js';
import type { Batch } from '../../vectors/vector.js';
import type { FormatContext, Split } from '../format.js';
import { explainFault } from './locate.js';
import { textBytes } from './sample.js';
import { isSeekable, type TextFile } from './source.js';
import { TextWindow, type TextRange } from './window.js';

const SPLIT_BYTES = 4 * 2 ** 20;

/** Cuts `range` at the starts of records. `recordAfter` finds the first past `target`, given an earlier one. */
export function splitText(
  data: DataFile,
  file: TextFile,
  range: TextRange,
  recordAfter: ((target: number, known: number) => number) | undefined,
): Split[] {
  if (!recordAfter || !isSeekable(file)) return [{ file: data, bytes: textBytes(file), part: range }];
  const splits: Split[] = [];
  const last = Math.min(range.end, file.bytes);
  for (let start = range.start; start < last;) {
    const end = last - start < 1.5 * SPLIT_BYTES ? last : Math.min(last, recordAfter(start + SPLIT_BYTES, start));
    splits.push({ file: data, bytes: end - start, part: { start, end } });
    start = end;
  }
  return splits;
}

/** `open` gives the function that makes the window's next batch, or nothing where the window has to advance. */
export async function* readSplit(
  split: Split,
  file: TextFile,
  context: FormatContext,
  open: (window: TextWindow) => (memory: Allocator) => Batch | undefined,
): AsyncGenerator<Batch> {
  const window = new TextWindow(file, split.part as TextRange);
  const arena = context.arena();
  try {
    const nextBatch = open(window);
    while (await window.advance()) {
      for (let batch = nextBatch(arena); batch; batch = nextBatch(arena)) {
        yield batch;
        arena.reset();
      }
    }
  } catch (error) {
    throw await explainFault(file, error);
  } finally {
    arena.reset();
    await window.close();
  }
}
