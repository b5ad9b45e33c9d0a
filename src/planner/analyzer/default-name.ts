import { lookupFunction } from '../functions/registry.js';

const INFIX = new Map(
  Object.entries({
    eq: '=',
    lt: '<',
    le: '<=',
    gt: '>',
    ge: '>=',
    eqNullSafe: '<=>',
    and: 'AND',
    or: 'OR',
    plus: '+',
    minus: '-',
    times: '*',
    div: '/',
    mod: '%',
  }),
);

// An expression that reuses its parts would otherwise have a name of exponential length.
const LONGEST_NAME = 400;

function caseName(args: readonly string[]): string {
  const words = args.map((arg, at) => `${at % 2 === 1 ? 'THEN' : at === args.length - 1 ? 'ELSE' : 'WHEN'} ${arg}`);
  return `CASE ${words.join(' ')} END`;
}

function fullName(name: string, args: readonly string[]): string {
  const [first, second] = args;
  if (INFIX.has(name)) return `(${first} ${INFIX.get(name)} ${second})`;
  switch (name) {
    case 'ne':
      return `(NOT (${first} = ${second}))`;
    case 'not':
      return `(NOT ${first})`;
    case 'negate':
      return `(- ${first})`;
    case 'isNull':
      return `(${first} IS NULL)`;
    case 'isNotNull':
      return `(${first} IS NOT NULL)`;
    case 'isIn':
      return `(${first} IN (${args.slice(1).join(', ')}))`;
    case 'when':
      return caseName(args);
    case 'field':
      return `${first}.${second}`;
    case 'count':
      return `count(${first ?? 1})`;
    case 'countDistinct':
      return `count(DISTINCT ${args.join(', ')})`;
    case 'first':
    case 'last':
      return `${name}(${first})`;
  }
  const { spark } = lookupFunction(name);
  const sparkName = typeof spark === 'string' ? spark : name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return `${sparkName}(${args.join(', ')})`;
}

/** The name that Spark gives the column of a call without an alias, such as `sum(v)` or `(a + 1)`. */
export function callName(name: string, args: readonly string[]): string {
  const full = fullName(name, args);
  return full.length > LONGEST_NAME ? `${full.slice(0, LONGEST_NAME)}…` : full;
}
