import { onTestFinished } from 'vitest';
import { GAVE_UP } from '../../src/operators/kernels/wasm/translate.js';
import { WasmLoop } from '../../src/operators/kernels/wasm/wasm-loop.js';

/** Counts what kernels do as WebAssembly on this thread, until the test ends. A run of equal keys counts as one row. */
export function watchWasm() {
  const seen = { rows: 0, givenUp: 0, requests: 0 };
  const { run } = WasmLoop.prototype;
  WasmLoop.prototype.run = function (args, work) {
    const exit = run.call(this, args, work);
    if (Array.isArray(exit)) {
      const [reason, , , row] = exit;
      const [from] = args.slice(-3);
      seen.rows += row - from;
      if (reason === GAVE_UP) seen.givenUp++;
      if (reason > 0) seen.requests++;
    }
    return exit;
  };
  onTestFinished(() => void (WasmLoop.prototype.run = run));
  return seen;
}
