import { PlanframeError } from '../../../planner/errors.js';
import { CR, LF } from './ascii.js';
import { TextFault, quoted } from './fault.js';
import { openSource, type TextFile } from './source.js';

const BLOCK_BYTES = 256 * 1024;

async function lineAt(file: TextFile, offset: number): Promise<number> {
  const source = openSource(file, 0);
  const block = new Uint8Array(BLOCK_BYTES);
  let line = 1;
  let previous = 0;
  try {
    for (let position = 0; position < offset; position += BLOCK_BYTES) {
      const count = await source.read(block.subarray(0, Math.min(BLOCK_BYTES, offset - position)));
      for (let index = 0; index < count; index++) {
        const byte = block[index];
        if (byte === CR || (byte === LF && previous !== CR)) line++;
        previous = byte;
      }
    }
  } finally {
    await source.close();
  }
  return line;
}

/** The error to throw for `error`: a fault gets its file, line and column, and anything else stays as it is. */
export async function explainFault(file: TextFile, error: unknown): Promise<unknown> {
  if (!(error instanceof TextFault)) return error;
  const column = error.column === undefined ? '' : `, column ${quoted(error.column)}`;
  const line = await lineAt(file, error.offset);
  return new PlanframeError(error.code, `${file.path}, line ${line}${column}: ${error.message}`);
}
