import { randomInt } from 'node:crypto';
import { PlanframeError } from '../../planner/errors.js';

/*
 * The slab pool. Shared memory that is dropped is not freed for a long time, and fresh pages are slow to touch, so the
 * process keeps a few large regions for good and lends runs of their pages. A table at the head of each region says who
 * holds each page. Any thread can claim and release, and the calling thread can clean up after one that died.
 */

export const PAGE_BYTES = 64 * 1024;
const FIRST_REGION_PAGES = 4096;
const MOST_REGION_PAGES = 32768;
const HEADER_WORDS = 2;

/** A session's memory use, in pages, and its limit. Its arrays are shared, so it can be sent to a worker. */
export interface Budget {
  readonly limitBytes: number;
  readonly usedPages: Int32Array;
}

/** Pages on loan. */
export interface Slab {
  readonly buffer: SharedArrayBuffer;
  readonly offset: number;
  readonly bytes: number;
  readonly holders: Int32Array;
}

interface Region {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
  readonly holders: Int32Array;
  readonly dataOffset: number;
}

const regions: Region[] = [];

function dataOffsetFor(pages: number): number {
  return Math.ceil(((HEADER_WORDS + pages) * 4) / PAGE_BYTES) * PAGE_BYTES;
}

/** Learns of regions that other threads made. */
export function adoptRegions(buffers: readonly SharedArrayBuffer[]): void {
  for (const buffer of buffers) {
    const [id, pages] = new Int32Array(buffer, 0, HEADER_WORDS);
    if (regions.some((region) => region.id === id)) continue;
    const holders = new Int32Array(buffer, HEADER_WORDS * 4, pages);
    regions.push({ id, buffer, holders, dataOffset: dataOffsetFor(pages) });
  }
}

export function knownRegions(): SharedArrayBuffer[] {
  return regions.map((region) => region.buffer);
}

function addRegion(leastPages: number): void {
  const pages = Math.max(leastPages, Math.min(MOST_REGION_PAGES, FIRST_REGION_PAGES * 2 ** regions.length));
  let buffer: SharedArrayBuffer;
  try {
    buffer = new SharedArrayBuffer(dataOffsetFor(pages) + pages * PAGE_BYTES);
  } catch (cause) {
    const message = `The system refused ${(pages * PAGE_BYTES) / 2 ** 20} MiB more memory. Set a lower memoryLimit, so that queries spill to disk sooner.`;
    throw new PlanframeError('OUT_OF_MEMORY', message, { cause });
  }
  new Int32Array(buffer, 0, HEADER_WORDS).set([randomInt(2 ** 31), pages]);
  adoptRegions([buffer]);
}

/** Takes the first free run, so that pages already touched are used before fresh ones. Gives -1 if there is none. */
function claimRun(holders: Int32Array, pages: number, holder: number): number {
  let start = holders.indexOf(0);
  while (start >= 0 && start + pages <= holders.length) {
    let free = 0;
    while (free < pages && holders[start + free] === 0) free++;
    if (free === pages) {
      let taken = 0;
      while (taken < pages && Atomics.compareExchange(holders, start + taken, 0, holder) === 0) taken++;
      if (taken === pages) return start;
      holders.fill(0, start, start + taken);
    }
    start = holders.indexOf(0, start + Math.min(free, pages - 1) + 1);
  }
  return -1;
}

export function claimSlab(leastBytes: number, holder: number, budget: Budget): Slab {
  const pages = Math.ceil(leastBytes / PAGE_BYTES);
  for (let index = 0; ; index++) {
    if (index === regions.length) addRegion(pages);
    const { buffer, holders, dataOffset } = regions[index];
    const start = claimRun(holders, pages, holder);
    if (start < 0) continue;
    Atomics.add(budget.usedPages, 0, pages);
    const offset = dataOffset + start * PAGE_BYTES;
    return { buffer, offset, bytes: pages * PAGE_BYTES, holders: holders.subarray(start, start + pages) };
  }
}

export function releaseSlab({ holders }: Slab, budget: Budget): void {
  for (let page = 0; page < holders.length; page++) Atomics.store(holders, page, 0);
  Atomics.sub(budget.usedPages, 0, holders.length);
}

/** Takes back all that `holder` has. No task may still be using it. */
export function releaseHolder(holder: number, budget: Budget): void {
  for (const { holders } of regions) {
    let pages = 0;
    for (let page = holders.indexOf(holder); page >= 0; page = holders.indexOf(holder, page + 1)) {
      Atomics.store(holders, page, 0);
      pages++;
    }
    Atomics.sub(budget.usedPages, 0, pages);
  }
}

export function createBudget(limitBytes: number): Budget {
  return { limitBytes, usedPages: new Int32Array(new SharedArrayBuffer(4)) };
}

export function usedBytes(budget: Budget): number {
  return Atomics.load(budget.usedPages, 0) * PAGE_BYTES;
}
