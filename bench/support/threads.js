/** Every contender gets this many. */
export const THREADS = 2;
