// Strings that a kernel makes or keeps as UTF-8, so that it needs no JavaScript string and can run as WebAssembly.
import { STRING } from '../../planner/types.js';
import { NO_BYTES, asBuffer, heap, type GrowingAllocator } from '../memory/allocator.js';
import { MOST_OFFSET, checkOffset } from '../vectors/offsets.js';
import { writeText } from '../vectors/text.js';
import type { Code } from './code.js';
import type { PlainTerm, Utf8 } from './term.js';
import { copyBytes } from './tight-loop.js';

export class TextBuffer {
  bytes: Uint8Array = NO_BYTES;
  readonly used = new Int32Array(1);

  constructor(private readonly memory: GrowingAllocator) {}

  reserve(end: number): void {
    this.bytes = this.memory.grow(this.bytes, checkOffset(end)).subarray(0, MOST_OFFSET);
  }
}

function decode(bytes: Uint8Array, start: number, size: number): string {
  return asBuffer(bytes).toString('utf8', start, start + size);
}

/** A string that is at hand as UTF-8. Where it is null, `utf8` must still be within its array. */
export function utf8Term(code: Code, utf8: Utf8, isNull = 'false'): PlainTerm {
  const value = (): string => {
    code.handlesText = true;
    return code.once(value, () => code.constant(code.call(decode, utf8.bytes, utf8.start, utf8.size)));
  };
  return { form: 'plain', type: STRING, isNull, value, utf8: () => utf8 };
}

export function copyUtf8(code: Code, to: string, at: string, { bytes, start, size }: Utf8): void {
  const args = [to, bytes, at, start, size];
  code.line(`if (WASM) copyBytes(${args.join(', ')}); else ${code.call(copyBytes, ...args)};`);
}

/** Writes a kernel's uses of the TextBuffer that it calls `buffer`. */
export class BufferCode {
  readonly bytes: string;
  /** Code for where the next string will start. */
  readonly end: string;

  constructor(
    private readonly code: Code,
    private readonly buffer: string,
  ) {
    this.bytes = code.lasting(`${buffer}.bytes`);
    this.end = `${code.setup(`${buffer}.used`)}[0]`;
  }

  /** Takes `size` more bytes, and gives where they start. */
  claim(size: string): string {
    const { code, buffer, bytes } = this;
    const start = code.constant(this.end);
    const end = code.constant(`${start} + ${size}`);
    code.line(`if (${end} > ${bytes}.length) { retry: ${buffer}.reserve(${end}); ${bytes} = ${buffer}.bytes; }`);
    code.line(`${this.end} = ${end};`);
    return start;
  }

  /** Writes a string that is not null. `placeFor` takes the code for its size, and gives that for where it goes. */
  put(term: PlainTerm, placeFor: (size: string) => string): void {
    const { code, bytes } = this;
    const utf8 = term.utf8?.();
    if (utf8) return copyUtf8(code, bytes, placeFor(utf8.size), utf8);
    code.handlesText = true;
    const text = term.value();
    const start = placeFor(code.constant(code.call(Buffer.byteLength, text)));
    code.line(`${code.call(writeText, text, bytes, start)};`);
  }

  add(term: PlainTerm): void {
    this.put(term, (size) => this.claim(size));
  }

  /** All that the code from `write` adds, as one string. */
  collect(write: () => void): Utf8 {
    const start = this.code.constant(this.end);
    write();
    return { bytes: this.bytes, start, size: this.code.constant(`(${this.end} - ${start}) | 0`) };
  }
}

const scratches = new WeakMap<Code, BufferCode>();

/** A buffer for the strings of one row. */
export function scratchOf(code: Code): BufferCode {
  let scratch = scratches.get(code);
  if (!scratch) {
    scratches.set(code, (scratch = new BufferCode(code, code.param(new TextBuffer(heap)))));
    code.startRowWith(`${scratch.end} = 0;`);
  }
  return scratch;
}
