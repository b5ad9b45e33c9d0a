import { cast, column, f, pairs, v } from '../terms.js';

const LIST = f('array', 3, null, 1, 2);
const FLOATS = f('array', v('float64', 'NaN'), 1.5, null, v('float64', '-Infinity'), 0);
const NO_LIST = cast(null, 'list<int32>');
const MAP = column('map("a", 1, "b", null)', 'map<string,int32>', [
  ['a', 1],
  ['b', null],
]);
const LISTS = [
  LIST,
  FLOATS,
  NO_LIST,
  f('array'),
  f('array', '😀', '\uff5e', 'a'),
  f('array', f('struct', 'a', 2, 'b', 'x'), f('struct', 'a', null, 'b', 'y')),
  MAP,
  1,
];

export const nested = [
  ...pairs(['size', 'sortArray', 'mapKeys', 'mapValues'], LISTS, f),
  ...LISTS.map((list) => f('sortArray', list, false)),
  ...pairs([LIST, NO_LIST], [-5, -4, -1, 0, 1, 2, 5, null, v('int64', 1)], (list, index) =>
    f('elementAt', list, index),
  ),
  ...['a', 'b', 'c', null].map((key) => f('elementAt', MAP, key)),
  ...pairs([-5, -4, -1, 0, 2, 5], [-1, 0, 2, 9], (start, length) => f('slice', LIST, start, length)),
  ...pairs(
    [LIST, FLOATS, f('array', 1, 2), NO_LIST],
    [1, 9, 1.5, v('float64', 'NaN'), v('int32', null), '1'],
    (list, value) => f('arrayContains', list, value),
  ),
  ...[
    [1, 4],
    [3, -1],
    [2, 2, 0],
    [1, 10, 4],
    [1, 5, -1],
    [1, 5, 0],
    [1, null],
    [v('int64', '9007199254740990'), v('int64', '9007199254740994'), 2],
    [1.5, 3],
  ].map((args) => f('sequence', ...args)),
  f('array', 1, 2.5, null),
  f('array', 1, '2'),
  f('array', true, 1),
  f('array', f('array', 1), f('array')),
  f('struct', 'a', 1, 'b', f('array', null)),
  f('eq', MAP, MAP),
  ...['a', 'A', 'c'].map((name) => f('field', f('struct', 'a', 1, 'b', 'x'), name)),
  ...[LIST, NO_LIST, f('array', 1.5, 2)].flatMap((list) => [
    f('transform', list, (x) => f('times', x, 2)),
    f('transform', list, (x, index) => f('struct', 'x', x, 'at', index)),
    f('filter', list, (x) => f('gt', x, 1)),
    f('filter', list, (_, index) => f('eq', index, 0)),
    f('filter', list, (x) => x),
    f('zipWith', list, f('array', 10, 20, 30), (x, y) => f('plus', x, y)),
    f(
      'aggregate',
      list,
      v('float64', 0),
      (total, x) => f('plus', total, f('coalesce', x, 0)),
      (total) => f('div', total, 4),
    ),
    f('aggregate', list, v('float64', null), (total, x) => f('greatest', total, x)),
  ]),
];
