import { threadId } from 'node:worker_threads';

export const next = (n) => n + 1;
export const allNext = (ns) => ns.map(next);
export const thread = () => threadId;
export const exit = () => process.exit(3);

export function fussy(n) {
  if (n === 7) throw new Error('not seven');
  return n;
}

export function stuck() {
  for (;;);
}
