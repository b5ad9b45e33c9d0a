import { readSync } from 'node:fs';
import { damaged } from './failure.js';

export function readFully(descriptor: number, into: Uint8Array, position: number): void {
  for (let done = 0; done < into.length;) {
    const bytes = readSync(descriptor, into, done, into.length - done, position + done);
    if (bytes === 0) throw damaged('it ends too soon, or changed while it was being read');
    done += bytes;
  }
}
