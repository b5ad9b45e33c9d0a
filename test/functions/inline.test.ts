import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile } from '../../src/operators/kernels/compile.js';
import { createProjection } from '../../src/operators/kernels/projection.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { readValue, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { literal, newAttribute } from '../../src/planner/expression.js';
import { castTo } from '../../src/planner/functions/cast.js';
import { allFunctions, makeCall, scalarFunction } from '../../src/planner/functions/registry.js';
import { parseType } from '../../src/planner/type-parser.js';
import { FLOAT64, INT32, formatType } from '../../src/planner/types.js';
import { toExact } from '../../src/planner/values.js';
import { fakeContext } from '../operators/support.js';
import { watchWasm } from '../support/wasm.js';

const EDGES = [0n, 1n, 2n, 100n, 2n ** 7n, 2n ** 15n, 2n ** 31n, 94906266n, 10n ** 15n, 2n ** 53n, 2n ** 63n].flatMap(
  (edge) => [edge - 1n, edge, -edge, -edge - 1n],
);

function exact(min: bigint, max: bigint) {
  const edges = fc.constantFrom(min, max, ...EDGES.filter((edge) => edge >= min && edge <= max));
  return fc.oneof(edges, fc.bigInt({ min, max }), fc.bigInt({ min: -99n, max: 99n })).map(toExact);
}

const integer = (bits: bigint) => exact(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const decimal = (digits: bigint) => exact(1n - 10n ** digits, 10n ** digits - 1n);
const double = fc.oneof(
  fc.double(),
  fc.constantFrom(NaN, -0, Infinity, ...EDGES.flatMap((edge) => [Number(edge), Number(edge) + 0.5])),
);

const VALUES = {
  boolean: fc.boolean(),
  int8: integer(8n),
  int16: integer(16n),
  int32: integer(32n),
  int64: integer(64n),
  date: integer(32n),
  float32: double.map(Math.fround),
  float64: double,
  'decimal(3,0)': decimal(3n),
  'decimal(7,2)': decimal(7n),
  'decimal(18,2)': decimal(18n),
  'decimal(38,25)': decimal(38n),
};
const TYPES = Object.keys(VALUES).map(parseType);

function attempt(run) {
  try {
    return run();
  } catch (error) {
    if (error instanceof PlanframeError) return error;
    throw error;
  }
}

/** The function's calls on columns of those types that need no implicit cast. */
function callsOf(name) {
  const columns = TYPES.map((type) => newAttribute('x', type));
  const argLists = [...columns.map((a) => [a]), ...columns.flatMap((a) => columns.map((b) => [a, b]))];
  if (name === 'round')
    return [0, 2, 15].map((places) => makeCall(name, [newAttribute('x', FLOAT64), literal(places, INT32)]));
  return argLists
    .map((args) => attempt(() => (name === 'cast' ? castTo(args[0], args.at(-1).type) : makeCall(name, args))))
    .filter((call) => call.kind === 'call' && call.args.every((arg) => arg.kind === 'column'));
}

const inputsOf = (call) =>
  fc.sample(
    fc.tuple(
      ...call.args.map((arg) => (arg.kind === 'literal' ? fc.constant(arg.value) : VALUES[formatType(arg.type)])),
    ),
    { seed: 7, numRuns: 150 },
  );

describe.each(allFunctions().filter((definition) => 'inline' in definition))('$name', ({ name }) => {
  const definition = scalarFunction(name);

  it('gives the same inline as bound, and fails or gives null only where it says that it can', () => {
    let inlined = 0;
    for (const call of callsOf(name)) {
      const bound = definition.bind!(call, { timeZone: 'UTC' });
      const params = ['a', 'b'].slice(0, call.args.length);
      const code = definition.inline!(params, call, `slow(${params})`);
      const fast = code === undefined ? undefined : compile(['slow', ...params], `return ${code};`);
      for (const values of inputsOf(call)) {
        const label = `${call.args.map((arg) => formatType(arg.type))} to ${formatType(call.type)} on ${values}`;
        const expected = attempt(() => bound(...values));
        if (expected instanceof Error) expect(definition.canFail(call), label).toBe(true);
        if (expected === null) expect(definition.nulls(call), label).not.toBe('strict');
        if (fast === undefined) continue;
        const actual = attempt(() => fast(bound, ...values));
        expect(actual?.code ?? actual, label).toBe(expected?.code ?? expected);
        inlined++;
      }
    }
    expect(inlined).toBeGreaterThan(0);
  });

  it('gives the same values and errors as WebAssembly', () => {
    const wasm = watchWasm();
    const differences = [];
    for (const call of callsOf(name)) {
      if (definition.inline!(['a', 'b'].slice(0, call.args.length), call, 'slow') === undefined) continue;
      const bound = definition.bind!(call, { timeZone: 'UTC' });
      const input = call.args.map((arg) => newAttribute('x', arg.type));
      const args = call.args.map((arg, at) => (arg.kind === 'literal' ? arg : input[at]));
      const project = createProjection([{ ...call, args }], input, fakeContext({ batchRows: 1 }));
      for (const values of inputsOf(call)) {
        const vectors = input.map(({ type }, at) => vectorFromValues(type, [values[at]], heap));
        const [actual, expected] = [
          () => readValue(project(denseBatch(1, vectors), heap).columns[0], 0),
          () => bound(...values),
        ].map((run) => attempt(run));
        if (!Object.is(actual?.message ?? actual, expected?.message ?? expected))
          differences.push({ types: [...input, call].map(({ type }) => formatType(type)), values, actual, expected });
      }
    }
    expect(differences).toEqual([]);
    expect(wasm.rows).toBeGreaterThan(0);
  });
});
