import { totalmem } from 'node:os';
import { threadId } from 'node:worker_threads';
import { PlanframeError } from '../../planner/errors.js';

/*
 * The slab pool. Shared memory that is dropped is not freed for a long time, and fresh pages are slow to touch, so the
 * process keeps a few large regions for good and lends runs of their pages. A table at the head of each region says who
 * holds each page. Any thread can claim and release, and the calling thread can clean up after one that died.
 * The first region is a WebAssembly memory, so that loops can run as WebAssembly on what it holds.
 */

export const PAGE_BYTES = 64 * 1024;
const LEAST_REGION_PAGES = 4096;
const MOST_REGION_PAGES = 32768;
/** Pages cost nothing until they are touched, but some systems count them against a limit. */
const FIRST_REGION_SHARE = 1 / 4;
/** With its table, this stays within the 4 GiB that WebAssembly can address. */
const MOST_FIRST_REGION_PAGES = 65_000;

/** The words before a region's table. No page below FIRST_FREE is free, and none from END_OF_USE on was ever lent. */
const [ID, PAGES, FIRST_FREE, END_OF_USE, HEADER_WORDS] = [0, 1, 2, 3, 4];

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
  readonly region: Region;
}

interface Region {
  readonly header: Int32Array;
  readonly buffer: SharedArrayBuffer;
  readonly holders: Int32Array;
  readonly dataOffset: number;
}

const regions: Region[] = [];
let firstMemory: WebAssembly.Memory | undefined;
/** Each message between threads makes another object for the same memory. */
const firstRegionAliases = new WeakMap<ArrayBufferLike, boolean>();

function dataOffsetFor(pages: number): number {
  return Math.ceil(((HEADER_WORDS + pages) * 4) / PAGE_BYTES) * PAGE_BYTES;
}

/** Learns of regions that other threads made. */
export function adoptRegions(buffers: readonly SharedArrayBuffer[]): void {
  for (const buffer of buffers) {
    const header = new Int32Array(buffer, 0, HEADER_WORDS);
    if (regions.some((region) => region.header[ID] === header[ID])) continue;
    const holders = new Int32Array(buffer, HEADER_WORDS * 4, header[PAGES]);
    regions.push({ header, buffer, holders, dataOffset: dataOffsetFor(header[PAGES]) });
  }
}

export function knownRegions(): SharedArrayBuffer[] {
  return regions.map((region) => region.buffer);
}

function openRegion(buffer: SharedArrayBuffer, pages: number): void {
  new Int32Array(buffer, 0, HEADER_WORDS).set([(threadId << 16) + regions.length, pages]);
  adoptRegions([buffer]);
}

function addRegion(leastPages: number): void {
  const pages = Math.max(leastPages, Math.min(MOST_REGION_PAGES, LEAST_REGION_PAGES * 2 ** regions.length));
  try {
    openRegion(new SharedArrayBuffer(dataOffsetFor(pages) + pages * PAGE_BYTES), pages);
  } catch (cause) {
    const message = `The system refused ${(pages * PAGE_BYTES) / 2 ** 20} MiB more memory. Set a lower memoryLimit, so that queries spill to disk sooner.`;
    throw new PlanframeError('OUT_OF_MEMORY', message, { cause });
  }
}

/** The first region. Undefined where the system refused it; every loop then runs as JavaScript. */
export function poolMemory(): WebAssembly.Memory | undefined {
  if (regions.length > 0) return firstMemory;
  const pages = Math.min(MOST_FIRST_REGION_PAGES, Math.ceil((totalmem() * FIRST_REGION_SHARE) / PAGE_BYTES));
  const initial = pages + dataOffsetFor(pages) / PAGE_BYTES;
  try {
    firstMemory = new WebAssembly.Memory({ initial, maximum: initial, shared: true });
    openRegion(firstMemory.buffer as SharedArrayBuffer, pages);
  } catch {
    addRegion(0);
  }
  return firstMemory;
}

/** A worker calls this before it uses the pool. */
export function adoptPoolMemory(memory: WebAssembly.Memory | undefined): void {
  firstMemory = memory;
  if (memory) adoptRegions([memory.buffer as SharedArrayBuffer]);
}

/** Ask only once `poolMemory` has given a memory. */
export function isInFirstRegion(buffer: ArrayBufferLike): boolean {
  const [first] = regions;
  if (buffer === first.buffer) return true;
  if (!(buffer instanceof SharedArrayBuffer)) return false;
  let isAlias = firstRegionAliases.get(buffer);
  if (isAlias === undefined) {
    isAlias = buffer.byteLength === first.buffer.byteLength && new Int32Array(buffer, 0, 1)[ID] === first.header[ID];
    firstRegionAliases.set(buffer, isAlias);
  }
  return isAlias;
}

/** Sets a word of the header to the lesser or greater of itself and `value`. */
function moveMark(header: Int32Array, word: number, pick: typeof Math.min, value: number): void {
  for (let seen = Atomics.load(header, word); pick(seen, value) !== seen;)
    if (seen === (seen = Atomics.compareExchange(header, word, seen, value))) return;
}

function freePages({ header, holders }: Region, start: number, pages: number): void {
  for (let page = start; page < start + pages; page++) Atomics.store(holders, page, 0);
  moveMark(header, FIRST_FREE, Math.min, start);
}

/** Takes the first free run, so that pages already touched are used before fresh ones. Gives -1 if there is none. */
function claimRun(region: Region, pages: number, holder: number): number {
  const { header, holders } = region;
  const firstFree = Atomics.load(header, FIRST_FREE);
  let start = holders.indexOf(0, firstFree);
  // A page that is freed just now may be skipped, until one below it is freed.
  if (start > firstFree) Atomics.compareExchange(header, FIRST_FREE, firstFree, start);
  while (start >= 0 && start + pages <= holders.length) {
    let free = 0;
    while (free < pages && holders[start + free] === 0) free++;
    if (free === pages) {
      moveMark(header, END_OF_USE, Math.max, start + pages);
      let taken = 0;
      while (taken < pages && Atomics.compareExchange(holders, start + taken, 0, holder) === 0) taken++;
      if (taken === pages) return start;
      freePages(region, start, taken);
    }
    start = holders.indexOf(0, start + Math.min(free, pages - 1) + 1);
  }
  return -1;
}

export function claimSlab(leastBytes: number, holder: number, budget: Budget): Slab {
  const pages = Math.ceil(leastBytes / PAGE_BYTES);
  poolMemory();
  for (let index = 0; ; index++) {
    if (index === regions.length) addRegion(pages);
    const region = regions[index];
    const start = claimRun(region, pages, holder);
    if (start < 0) continue;
    Atomics.add(budget.usedPages, 0, pages);
    return { buffer: region.buffer, offset: region.dataOffset + start * PAGE_BYTES, bytes: pages * PAGE_BYTES, region };
  }
}

export function releaseSlab({ region, offset, bytes }: Slab, budget: Budget): void {
  freePages(region, (offset - region.dataOffset) / PAGE_BYTES, bytes / PAGE_BYTES);
  Atomics.sub(budget.usedPages, 0, bytes / PAGE_BYTES);
}

/** Takes back all that `holder` has. No task may still be using it. */
export function releaseHolder(holder: number, budget: Budget): void {
  for (const region of regions) {
    const holders = region.holders.subarray(0, Atomics.load(region.header, END_OF_USE));
    for (let start = holders.indexOf(holder), end; start >= 0; start = holders.indexOf(holder, end)) {
      for (end = start + 1; holders[end] === holder;) end++;
      freePages(region, start, end - start);
      Atomics.sub(budget.usedPages, 0, end - start);
    }
  }
}

export function createBudget(limitBytes: number): Budget {
  return { limitBytes, usedPages: new Int32Array(new SharedArrayBuffer(4)) };
}

export function usedBytes(budget: Budget): number {
  return Atomics.load(budget.usedPages, 0) * PAGE_BYTES;
}
