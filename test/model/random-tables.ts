import { elementOf, isList, PAIR } from './values.js';

const SMALL = [0n, 1n, 2n, 3n, -1n, 5n];
const FLOATS = [0, -0, 1, NaN, 1.25, 1.75, 2, -2.5, 4, Infinity, -Infinity];

/** The later values of each type are the extreme ones, which fewer columns hold. */
const VALUES = {
  boolean: [true, false],
  int8: [...SMALL, 127n, -128n],
  int16: [...SMALL, 256n, 32767n, -32768n],
  int32: [...SMALL, 10n, 65536n, 2n ** 31n - 1n, -(2n ** 31n)],
  int64: [
    ...SMALL,
    2n ** 32n,
    2n ** 32n + 1n,
    2n ** 53n,
    2n ** 53n + 1n,
    -(2n ** 53n) - 1n,
    2n ** 63n - 1n,
    -(2n ** 63n),
  ],
  float32: FLOATS,
  float64: [...FLOATS, 0.1, 1e300],
  'decimal(9,2)': [0n, 100n, 150n, -5n, 200n, 999_999_999n],
  'decimal(30,4)': [0n, 10_000n, 15_050n, -1n, 2n ** 53n + 1n, 2n ** 64n, 2n ** 64n + 10_000n, -(10n ** 29n)],
  string: [
    'a',
    '',
    'é',
    '😀',
    '～',
    '1',
    '__proto__',
    'ab',
    ' 2 ',
    'a\0',
    'a long shared prefix, 1',
    'a long shared prefix, 2',
  ],
  binary: [[], [0], [0, 0], [255], [97], [1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 2, 3, 4, 5, 6, 7, 8, 200]],
  date: ['1970-01-01', '1969-12-31', '2024-02-29', '2024-03-01', '1900-01-01', '2999-12-31'],
  timestamp: [0, -1, 1, 1709164800000, 1709164800001, 32503680000001],
};

const NESTED = ['list<int32>', 'list<float64>', 'list<string>', 'list<list<int32>>', `list<${PAIR}>`, PAIR];
const TYPES = [...Object.keys(VALUES), ...NESTED];

export const hasLiterals = (type) => type in VALUES;

/** `variety` is how many of the type's values may come. */
export function randomValue(random, type, nulls = 0.1, variety = 6) {
  if (random.chance(nulls)) return null;
  const inner = (innerType) => randomValue(random, innerType, nulls, variety);
  if (isList(type)) return random.times(0, Math.min(variety, 4), () => inner(elementOf(type)));
  if (type === PAIR) return [inner('int32'), inner('string')];
  return random.pick(VALUES[type].slice(0, variety));
}

/** Tables `{ name, columns: [{ name, type }], rows: [[value]] }`, which share some of their types and names. */
export function randomTables(random) {
  const shared = random.times(2, 2, () => random.pick(TYPES));
  return random.times(2, 3, (index) => {
    const types = ['int32', ...shared, random.pick(['string', 'float64', 'int64']), random.pick(TYPES)];
    const names = random.shuffled(['a', 'b', 'c', 'k', '__proto__', 'constructor']);
    const makers = types.map((type) => {
      const [nulls, variety] = [random.pick([0, 0, 0, 0.1, 0.2, 0.2, 0.5, 0.95]), random.pick([2, 4, 6, 6, 20, 20])];
      return () => randomValue(random, type, nulls, variety);
    });
    const size = random.chance(0.08) ? random.below(2) : random.pick([3, 6, 10, 17, 33, 70]);
    return {
      name: `t${index}`,
      columns: types.map((type, at) => ({ name: names[at], type })),
      rows: random.times(size, size, () => makers.map((make) => make())),
    };
  });
}
