import fc from 'fast-check';
import { toExact, type Value } from '../../src/planner/values.js';

const exact = (min: bigint, max: bigint) => fc.bigInt(min, max).map(toExact);
const awkward = ['"', ',', ';', '\t', '\n', '\r', '\r\n', ' ', '\\', '#', '|', 'a', 'é', '😀', '1', '\0', '\ufeff'];

export const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...awkward), maxLength: 8 }),
  fc.string({ unit: 'grapheme' }),
  fc.constantFrom('Total', 'sep=;', 'null', '1,5', '01/02/2024'),
);
const instant = fc.oneof(exact(-(2n ** 53n), 2n ** 53n), exact(-(2n ** 62n), 2n ** 62n));

/** Values of every flat type, by the type's name. */
export const flatValues: Record<string, fc.Arbitrary<Value>> = {
  boolean: fc.boolean(),
  int8: fc.integer({ min: -128, max: 127 }),
  int16: fc.integer({ min: -32768, max: 32767 }),
  int32: fc.integer(),
  int64: exact(-(2n ** 63n), 2n ** 63n - 1n),
  float32: fc.float(),
  float64: fc.oneof(
    fc.double(),
    fc.integer().map((whole) => whole / 1000),
  ),
  'decimal(9,3)': exact(-999_999_999n, 999_999_999n),
  'decimal(38,10)': exact(1n - 10n ** 38n, 10n ** 38n - 1n),
  string: text,
  binary: fc.uint8Array(),
  date: fc.integer({ min: -1_000_000, max: 4_000_000 }),
  timestamp: instant,
  timestamp_ntz: instant,
};

export const nullable = (values: fc.Arbitrary<Value>) => fc.option(values, { freq: 3 });

/** A schema of some of `types`, and rows for it. */
export function tables(types: Record<string, fc.Arbitrary<Value>>) {
  return fc.array(fc.constantFrom(...Object.keys(types)), { minLength: 1, maxLength: 5 }).chain((chosen) =>
    fc.record({
      schema: fc.constant(Object.fromEntries(chosen.map((type, position) => [`c${position}`, type]))),
      rows: fc.array(fc.tuple(...chosen.map((type) => nullable(types[type]))), { maxLength: 12 }),
    }),
  );
}

/** `original` with a few bytes replaced, added or removed, and perhaps cut short. */
export function mutations(original: Uint8Array) {
  const position = fc.nat(original.length);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\r\n\\{}[]:-.e0')));
  const edit = fc.tuple(position, fc.nat(3), fc.array(byte, { maxLength: 3 }));
  return fc.tuple(fc.array(edit, { maxLength: 4 }), fc.option(position, { freq: 2 })).map(([edits, cut]) => {
    const bytes = [...original];
    for (const [at, removed, added] of edits) bytes.splice(at, removed, ...added);
    return Uint8Array.from(bytes.slice(0, cut ?? undefined));
  });
}
