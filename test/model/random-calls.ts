// Calls of aggregates and window functions: { fn, type, args } and the function's own settings.
import { digitsOf, isDecimal, isFloat, isInteger, isList } from './values.js';

const isPlainNumber = (type) => isInteger(type) || isFloat(type);

function summed(fn, argument) {
  const { type } = argument;
  if (!isDecimal(type)) return { fn, type: fn === 'sum' && isInteger(type) ? 'int64' : 'float64', args: [argument] };
  const [precision, scale] = digitsOf(type);
  const [more, places] = fn === 'sum' ? [10, 0] : [4, 4];
  return { fn, type: `decimal(${Math.min(38, precision + more)},${scale + places})`, args: [argument] };
}

const AGGREGATES = [
  'count',
  'sum',
  'sum',
  'avg',
  'min',
  'max',
  'minBy',
  'maxBy',
  'first',
  'last',
  'collectList',
  'collectSet',
];
export const GROUP_FUNCTIONS = [...AGGREGATES, 'count', 'countDistinct', 'countDistinct', 'median', 'percentile'];
export const INEXACT_FUNCTIONS = ['stddev', 'variance', 'corr'];
export const FRAME_FUNCTIONS = AGGREGATES;

export function randomCall(random, make, fn) {
  const of = (type = make.anyType()) => make.of(type, random.pick([0, 0, 0, 1, 2]));
  const number = () => of(make.typeWhere(isPlainNumber, 'int32'));
  switch (fn) {
    case 'rowNumber':
    case 'rank':
    case 'denseRank':
      return { fn, type: 'int32', args: [] };
    case 'ntile':
      return { fn, type: 'int32', args: [], buckets: 1 + random.below(4) };
    case 'count':
      return { fn, type: 'int64', args: random.times(0, 1, () => of()) };
    case 'countDistinct':
      return { fn, type: 'int64', args: random.times(1, 2, () => of()) };
    case 'sum':
    case 'avg':
      return summed(
        fn,
        of(make.typeWhere((type) => isPlainNumber(type) || (isDecimal(type) && digitsOf(type)[0] <= 34), 'int32')),
      );
    case 'percentile':
      return { fn, type: 'float64', args: [number()], fraction: random.pick([0, 0.25, 0.75, 1]) };
    case 'median':
    case 'stddev':
    case 'variance':
      return { fn, type: 'float64', args: [number()] };
    case 'corr':
      return { fn, type: 'float64', args: [number(), number()] };
    case 'collectList':
    case 'collectSet': {
      const value = of(make.typeWhere((type) => !isList(type) || type === 'list<int32>', 'string'));
      return { fn, type: `list<${value.type}>`, args: [value] };
    }
  }
  const value = of();
  const made = { fn, type: value.type, args: fn.endsWith('By') ? [value, of()] : [value] };
  if (fn === 'lag' || fn === 'lead') return { ...made, offset: random.below(4), otherwise: make.constant(value.type) };
  return fn === 'first' || fn === 'last' ? { ...made, ignoreNulls: random.chance(0.5) } : made;
}
