// The translator, against the same text run as JavaScript. `WasmLoop.run` gives a result only if WebAssembly ran.
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { RowLoop } from '../../src/operators/kernels/row-loop.js';
import { tightLoop } from '../../src/operators/kernels/tight-loop.js';
import { WasmLoop } from '../../src/operators/kernels/wasm/wasm-loop.js';
import { claimSlab, createBudget, poolMemory, releaseSlab } from '../../src/operators/memory/pool.js';
import { newArena } from './support.js';

const arena = newArena();
afterAll(() => arena.reset());

function pooled(array) {
  const copy = arena.array(array.constructor, array.length);
  copy.set(array);
  return copy;
}

const wasmOf = (params, body) => new WasmLoop(params.split(' '), body);
const scriptOf = (params, body) => new Function(...params.replaceAll('#', '').split(' '), body);

function expectSame(params, body, argLists) {
  const [wasm, script] = [wasmOf(params, body), scriptOf(params, body)];
  const results = (run) => argLists.map((args) => [...args, run(args)]);
  expect(results((args) => wasm.run(args, 1))).toEqual(results((args) => +script(...args)));
}

const pairsOf = (values) => values.flatMap((a) => values.map((b) => [a, b]));
const WORDS = pairsOf([0, 1, -1, 2, -7, 31, 32, 33, 65_537, 2 ** 31 - 1, -(2 ** 31)]);
const FLOATS = pairsOf([0, -0, 1, -1, 0.5, -2.5, 0.1, 5e-324, 2 ** 31, 2 ** 53, -1e300, Infinity, -Infinity, NaN]);
const COMPARISONS = ['===', '!==', '<', '<=', '>', '>='];

describe('expressions', () => {
  it.each([
    ...['+', '-', '/', '&', '|', '^', '<<', '>>', '>>>', ...COMPARISONS].map((operator) => `a ${operator} b`),
    ...COMPARISONS.map((operator) => `a + b ${operator} a - b`),
    // An integer is never -0.
    ...['a * b + 0', 'b === 0 ? 0 : a % b + 0', '+a * +b', '-a', '~a', '(a + b) | 0', '(a - b) >>> 0'],
    ...['a >>> 1', 'a >>> 32', '(a >>> 0) * (b >>> 0)', '(a >> 11) * 4294967296 + (b >>> 0)'],
    ...['Math.floor((a * 1024 + b) / 4294967296)', 'Math.floor(a / 3)', 'Math.imul(a, 0x9e3779b1)', 'Math.clz32(a)'],
    ...['Math.abs(a)', 'Math.min(a, b)', 'Math.max(a + b, 0)', 'a - b - 1 << 2 & 255 ^ a | b >> 1'],
    ...['a < 0 && b < 0 || !(a < b)', '(a < b) - (a > b)', 'a < 0 ? 0.5 : b < 0 ? a + b : +(a === b)'],
    ...['a + 63 + 64 + -64 + -65 + 8192 + 2147483648', 'a - 9007190000000000'],
  ])('%s, of 32-bit integers', (text) => expectSame('a# b#', `return ${text};`, WORDS));

  it.each([
    ...['+', '-', '*', '/', '%', ...COMPARISONS].map((operator) => `a ${operator} b`),
    ...['floor', 'ceil', 'trunc', 'abs', 'sqrt', 'fround', 'exp', 'log'].map((name) => `Math.${name}(a)`),
    ...['min', 'max', 'pow'].map((name) => `Math.${name}(a, b)`),
    ...['-a', 'a + 0', 'a / 1e2', 'Object.is(a, -0)', 'Number.isFinite(a)', 'a < b ? NaN : Infinity'],
    ...['Math.abs(a) <= 9007199254740992 ? a | 0 : 0', 'Math.log(a) + Math.pow(b, 2) * Math.log(b)'],
  ])('%s, of floats', (text) => expectSame('a b', `return ${text};`, FLOATS));
});

it.each(
  Object.entries({
    'break and continue in nested loops': `let n = 0;
      for (let i = 0; i < (a & 15); i++) {
        if (i === 2) continue;
        let k = 0;
        while (true) { if (++k > (b & 7)) break; else if (k === 3) continue; n += i * k; }
        if (n > 200) break;
      }
      return n;`,
    'labelled blocks': `let n = 1;
      outer: { inner: { if (a < 0) break outer; if (b < 0) break inner; return 7; } n = 2; }
      return n;`,
    'variables that widen after they are read': `let x = 1, y = 0, z = 0;
      for (let i = 0; i < 4; i++) { z = y; y = x; x = i === 1 ? x / 4 : x + a; }
      return z;`,
    'effects in order, and only where they are reached': `let n = 0, seen = false;
      seen ||= a < 0 && n++ === 0;
      const m = b < 0 || --n < 0 ? n-- : (n += 5);
      return (n - (n *= 3)) * 100 + m * 10 + +seen;`,
    'inner names and comments': `const x = a; // x = b;
      { const x = b; /* return 1; */ if (x === 1) return x; }
      return x;`,
  }),
)('runs %s', (_, body) => expectSame('a# b#', body, WORDS));

describe('arrays', () => {
  const VALUES = [0, 1, -1, 127, 128, -129, 40_000, 2 ** 31, -(2 ** 31) - 1, 2 ** 32 + 5, 0.1, -2.5, NaN];
  const DOUBLE = 'for (let i = 0; i < from.length; i++) to[i] = from[i] * 2; return 0;';

  it.each([Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array])(
    'reads and writes %o, in the pool or outside it',
    (type) => {
      const body = `for (let i = 0; i < from.length; i++) { array[i] = from[i]; array[i] += 1; back[i] = array[i]; }
        return array.length;`;
      const fresh = () => [Float64Array.from(VALUES), new type(VALUES.length + 1), new Float64Array(VALUES.length)];
      const expected = fresh();
      scriptOf('from array back', body)(...expected);
      for (const args of [fresh(), fresh().map(pooled)]) {
        expect(wasmOf('from array back', body).run(args, 1)).toBe(VALUES.length + 1);
        expect(args).toEqual(expected);
      }
    },
  );

  it('reads and writes a DataView at any byte', () => {
    const body = `view.setBigInt64(9, view.getBigInt64(1, true), true); view.setInt32(3, -2, true); view.setUint8(0, 300);
      return view.getInt32(13, true) + view.getUint8(4);`;
    const expected = Uint8Array.from({ length: 17 }, (_, at) => 250 - at);
    const actual = pooled(expected);
    const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, 17);
    expect(wasmOf('view', body).run([view(actual)], 1)).toBe(scriptOf('view', body)(view(expected)));
    expect(actual).toEqual(expected);
  });

  it.each([
    ['bytes[at] = 1;', 7],
    ['const k = at; bytes[k] = 1; bytes[k + 2] = 1;', 5],
    ['const k = at; if (k > 99) bytes[k + 3] = 1; bytes[k + 1] = 1;', 6],
    ['const k = at; if (k > 99 && bytes[k + 3] === 0) return 0; bytes[k + 1] = 1;', 6],
    ['view.setInt32(at, -1, true);', 4],
    ['copyBytes(bytes, bytes, at, 0, 3);', 5],
    ['copyBytes(bytes, bytes, 0, at, 3);', 5],
    ['copyBytes(bytes, bytes, 0, 0, at);', 8],
  ])('stops %s at the ends of its array', (text, last) => {
    const around = pooled(new Uint8Array(24));
    const arrays = [around.subarray(8, 16), new DataView(around.buffer, around.byteOffset + 8, 8)];
    const wasm = wasmOf('bytes view at#', `${text} return 1;`);
    for (const at of [0, last]) expect(wasm.run([...arrays, at], 1)).toBe(1);
    for (const at of [-1, last + 1, 2 ** 31 - 1]) expect(() => wasm.run([...arrays, at], 1)).toThrow('unreachable');
    expect([...around.subarray(0, 8), ...around.subarray(16)]).toEqual(Array(16).fill(0));
  });

  it('copies back only the part of an outside buffer that it was given', () => {
    const whole = new Int16Array(1003).fill(9);
    expect(wasmOf('from to', DOUBLE).run([new Uint8Array(1001).fill(3), whole.subarray(1, 1002)], 1)).toBe(0);
    expect([...whole]).toEqual([9, ...Array(1001).fill(6), 9]);
  });

  it('leaves to JavaScript arrays of another kind, and outside ones that overlap or are large beside the work', () => {
    const wasm = wasmOf('from to', DOUBLE);
    const [from, to] = [new Int32Array(5000).fill(1), new Int32Array(5000)];
    expect(wasm.run([from, to], 1)).toBeUndefined();
    expect(wasm.run([Float32Array.from(from), to], 5000)).toBeUndefined();
    expect(wasm.run([from.subarray(0, 9), from.subarray(1, 10)], 5000)).toBeUndefined();
    expect(wasm.run([from, new Int32Array(2 ** 19)], 2 ** 19)).toBeUndefined();
    expect([new Set(from), new Set(to)]).toEqual([new Set([1]), new Set([0])]);
    expect(wasm.run([from, to], 5000)).toBe(0);
    expect(new Set(to)).toEqual(new Set([2]));
  });

  // The pool has a quarter of the machine's memory. Pages cost nothing until they are touched.
  it.skipIf(poolMemory()!.buffer.byteLength < 2.5 * 2 ** 30)('reaches addresses on both sides of 2^31', () => {
    const budget = createBudget(Infinity);
    const slab = claimSlab(2 ** 31 + 2 ** 20, 2 ** 30, budget);
    onTestFinished(() => releaseSlab(slab, budget));
    const [across, above] = [2 ** 31 - 8, 2 ** 31 + 64].map((address) => new Uint8Array(slab.buffer, address, 16));
    const wasm = wasmOf(
      'across above',
      `for (let i = 0; i < 16; i++) across[i] = i + 1;
      copyBytes(above, across, 0, 0, 16);
      const at = 12; return above[at + 3];`,
    );
    expect(wasm.run([across, above], 1)).toBe(16);
    expect([...above]).toEqual(Array.from({ length: 16 }, (_, at) => at + 1));
  });
});

describe('a loop over rows', () => {
  /** Runs `row` for 100 rows, with `values` in scope. `scripted` has the rows that JavaScript ran. */
  function runRows(values, row, head = '') {
    const scripted = [];
    const names = Object.keys(values);
    const declared = [...names, ...(head.match(/(?<=let )\w+/g) ?? [])];
    const loop = new RowLoop(
      `const [scripted, ${names}] = X; ${head}`,
      declared,
      `for (; i < end; i++) row: { if (!WASM) scripted.push(i); ${row} } return count;`,
    );
    return { count: loop.run([[], [], null, null, 100, [scripted, ...Object.values(values)]], 100, 100), scripted };
  }

  it('gives JavaScript the rows that need it, in growing stretches, and counts each row once', () => {
    const out = pooled(new Float64Array(100));
    const row = 'const x = i === 10 || i === 50 || i === 98 ? slow(i) : i; if (i === 3) break row; out[count++] = x;';
    expect(runRows({ out, slow: (x) => -x }, row)).toEqual({ count: 99, scripted: [10, 50, 51, 52, 53, 98, 99] });
    const expected = Array.from({ length: 100 }, (_, i) => ([10, 50, 98].includes(i) ? -i : i));
    expect([...out.subarray(0, 99)]).toEqual(expected.toSpliced(3, 1));
  });

  it('gives up on an index out of range, and keeps what it wrote to an outside array', () => {
    const out = new Float64Array(100);
    expect(runRows({ from: pooled(new Int32Array(99).fill(4)), out }, 'out[i] = from[i];').scripted).toEqual([99]);
    expect([...out]).toEqual([...Array(99).fill(4), NaN]);
  });

  it.each([
    [2n ** 53n - 1n, []],
    [1n - 2n ** 53n, []],
    [2n ** 53n, [7]],
    [-(2n ** 53n), [7]],
    [-(2n ** 63n), [7]],
  ])('takes the int64 %s only if a number holds it safely', (value, rows) => {
    const longs = new BigInt64Array(100).fill(-5n).fill(value, 7, 8);
    const out = new BigInt64Array(100);
    const arrays = { from: new Int32Array(longs.buffer), to: new Int32Array(out.buffer) };
    expect(runRows(arrays, 'if (WASM) setInt64(to, i, int64At(from, i));').scripted).toEqual(rows);
    expect(out).toEqual(longs.map((long, row) => (rows.includes(row) ? 0n : long)));
  });

  it('asks its caller to grow an array, and starts the row again', () => {
    const list = { values: new Int32Array(0), grow: vi.fn() };
    list.grow.mockImplementation((length) => (list.values = pooled(Int32Array.of(...list.values, ...Array(length)))));
    const row = `if (i >= values.length) { retry: list.grow(40, i / n); values = list.values; } values[i] += i; count++;`;
    expect(runRows({ list }, row, 'let values = list.values;')).toEqual({ count: 100, scripted: [] });
    expect(list.grow.mock.calls).toEqual([0, 0.4, 0.8].map((share) => [40, share]));
    expect([...list.values.subarray(0, 100)]).toEqual([...Array(100).keys()]);
  });

  it.each([
    ['if (i == 5) count++;', 1],
    ['if (i & 1) count++;', 50],
    ['count += 0.5; count += 0.5;', 100],
    ['if (i * 1e-1 < 0.25) count++;', 3],
    ['if (Math.min(i, 50, 2) === 2) count++;', 98],
    ['if (Math.min(i, 50, 2.5) === 2.5) count++;', 97],
    ['if ((i & 2) && i < 50) count++;', 24],
    ['next: for (let k = 0; k < 2; k++) { count++; continue next; }', 200],
  ])('runs %s, which it cannot translate, as JavaScript, but fails in tests', (row, count) => {
    expect(() => runRows({ unused: 0 }, row)).toThrow();
    vi.stubEnv('PLANFRAME_STRICT_WASM', '');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(runRows({ unused: 0 }, row)).toEqual({ count, scripted: [...Array(100).keys()] });
  });
});

it('a tight loop gives the same as JavaScript on few rows and as WebAssembly on many', () => {
  const run = vi.spyOn(WasmLoop.prototype, 'run');
  onTestFinished(() => run.mockRestore());
  const loop = tightLoop('step#', 'count += step;');
  expect([loop(10, 2.5), loop(1000, 2.5)]).toEqual([20, 2000]);
  expect(run.mock.results).toEqual([{ type: 'return', value: 2000 }]);
});
