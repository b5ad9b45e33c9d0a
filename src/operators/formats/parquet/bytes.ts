/** Readable bytes after the end of a page or buffer, so that loops can load whole words at its edge. */
export const SLACK = 16;

/** Bits that hold every number up to `most`. */
export function bitsFor(most: number): number {
  return 32 - Math.clz32(most);
}
