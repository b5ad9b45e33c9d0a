// Expressions are plain data: { op, type, args }, with a `value` for a literal and a `name` for a column.
import { hasLiterals, randomValue } from './random-tables.js';
import { digitsOf, elementOf, INTEGERS, isDecimal, isFloat, isInteger, isList, PAIR } from './values.js';

export const call = (op, type, ...args) => ({ op, type, args });
export const test = (op, ...args) => call(op, 'boolean', ...args);
export const literal = (value, type) => ({ op: 'lit', type, value });
export const reference = ({ name, type }) => ({ op: 'col', type, name });
export const COMPARISONS = ['eq', 'ne', 'lt', 'le', 'gt', 'ge', 'eqNullSafe'];

const int = (value) => literal(BigInt(value), 'int32');
const NUMBERS = [...INTEGERS, 'float32', 'float64'];
const COMMON = ['int32', 'int64', 'float64', 'string', 'boolean'];

/** Makes expressions over some columns. It gives earlier ones again, so that there is something to share. */
export class Expressions {
  private readonly made = [];

  /** With `safe`, no expression can fail on any row. `udfs` allows calls to JavaScript. */
  constructor(
    private readonly random,
    private readonly leaves,
    private readonly options,
  ) {}

  anyType() {
    return this.random.chance(0.75) ? this.random.pick(this.leaves).type : this.random.pick(COMMON);
  }

  /** A type that passes the check, of a column if there is one. */
  typeWhere(accepts, otherwise) {
    return this.random.pick(this.leaves.filter((leaf) => accepts(leaf.type)))?.type ?? otherwise;
  }

  constant(type) {
    return literal(hasLiterals(type) ? randomValue(this.random, type, 0.07, this.random.pick([4, 6, 20])) : null, type);
  }

  of(type, depth) {
    const { random } = this;
    const earlier = this.made.filter((expr) => expr.type === type);
    if (earlier.length > 0 && random.chance(0.25)) return random.pick(earlier);
    if (depth <= 0 || (type !== 'boolean' && random.chance(0.15))) return this.leaf(type);
    const next = (other = type) => this.of(other, depth - 1);
    const own = this.formsOf(type, next, depth).filter(Boolean);
    const general = this.generalForms(type, next, depth).filter(Boolean);
    const expr = random.pick(own.length > 0 && random.chance(type === 'boolean' ? 0.9 : 0.6) ? own : general)();
    this.made.push(expr);
    return expr;
  }

  /** A condition, and an expression that would fail where it is false. */
  guarded(depth) {
    const type = this.typeWhere((other) => NUMBERS.includes(other), 'int32');
    const divisor = this.of(type, depth - 1);
    return [test('ne', divisor, literal(isFloat(type) ? 0 : 0n, type)), call('div', 'float64', int(10), divisor)];
  }

  private leaf(type) {
    const { random } = this;
    const matching = this.leaves.filter((leaf) => leaf.type === type);
    const parameters = matching.filter((leaf) => leaf.op === 'param');
    if (matching.length > 0 && random.chance(0.85)) {
      return random.pick(parameters.length > 0 && random.chance(0.7) ? parameters : matching);
    }
    if (type === 'boolean' && random.chance(0.85)) {
      const leaf = random.pick(this.leaves);
      return hasLiterals(leaf.type)
        ? test(random.pick(COMPARISONS), leaf, this.constant(leaf.type))
        : test('isNotNull', leaf);
    }
    if (isList(type)) return call('array', type, ...random.times(1, 3, () => this.leaf(elementOf(type))));
    return type === PAIR ? call('struct', type, this.leaf('int32'), this.leaf('string')) : this.constant(type);
  }

  private lambda(types, result, depth) {
    const params = types.map((type, at) => ({ op: 'param', type, name: `#${this.leaves.length + at}` }));
    const inner = new Expressions(this.random, [...this.leaves, ...params], { ...this.options, udfs: false });
    inner.made.push(...this.made.filter((expr) => !JSON.stringify(expr, ['op', 'args', 'body']).includes('udf')));
    return { op: 'lambda', params: params.map((param) => param.name), body: inner.of(result, depth - 1) };
  }

  private generalForms(type, next, depth) {
    const { random } = this;
    return [
      () => call('when', type, next('boolean'), next(), next()),
      () => call(random.pick(['coalesce', 'coalesce', 'nullIf', 'greatest', 'least']), type, next(), next()),
      !this.options.safe &&
        this.leaves.some((leaf) => leaf.type === `list<${type}>`) &&
        (() => {
          const list = next(`list<${type}>`);
          const element = call('elementAt', type, list, int(random.pick([1, 2, -1, -2])));
          return call('when', type, test('ge', call('size', 'int32', list), int(2)), element, next());
        }),
      this.leaves.some((leaf) => isList(leaf.type)) &&
        (() => {
          const list = next(this.typeWhere(isList));
          return call('aggregate', type, list, next(), this.lambda([type, elementOf(list.type)], type, depth));
        }),
    ];
  }

  private formsOf(type, next, depth) {
    const { random } = this;
    const from = (...types) => next(this.typeWhere((other) => types.includes(other), types[0]));
    const list = () => next(this.typeWhere(isList, 'list<int32>'));
    if (type === 'boolean') return this.conditions(next, depth);
    if (NUMBERS.includes(type) || isDecimal(type)) return this.numbers(type, next, depth);
    if (type === 'string') {
      return [
        () => call('concat', type, next(), next()),
        () => call(random.pick(['upper', 'trim']), type, next()),
        () => call('substring', type, next(), int(random.pick([1, 2, -1, -2])), int(random.below(4))),
        () => call('cast', type, from(...INTEGERS, 'boolean', 'date', 'decimal(9,2)', 'decimal(30,4)')),
        () => ({ ...call('field', type, next(PAIR)), name: 'b' }),
        this.options.udfs &&
          (() => ({ ...call('udf', type, next()), module: random.chance(0.5), vectorized: random.chance(0.5) })),
      ];
    }
    if (type === 'date') {
      return [
        () => call('dateAdd', type, next(), int(random.below(5) - 2)),
        () => call('cast', type, next('timestamp')),
      ];
    }
    if (type === 'timestamp') return [() => call('cast', type, next('date'))];
    if (type === 'binary') return [() => call('concat', type, next(), next())];
    if (type === PAIR) return [() => call('struct', type, next('int32'), next('string'))];
    const element = elementOf(type);
    const withIndex = (source) => [elementOf(source.type), 'int32'].slice(0, 1 + random.below(2));
    const transform = (source = list()) =>
      call('transform', type, source, this.lambda(withIndex(source), element, depth));
    return [
      transform,
      transform,
      (source = next()) => call('filter', type, source, this.lambda(withIndex(source), 'boolean', depth)),
      (a = list(), b = list()) =>
        call('zipWith', type, a, b, this.lambda([a.type, b.type].map(elementOf), element, depth)),
      () => call('array', type, ...random.times(1, 3, () => next(element))),
      () => call('concat', type, next(), next()),
      () => call('sortArray', type, next()),
      () => call('slice', type, next(), int(random.pick([1, 2, -1, -2])), int(random.below(4))),
    ];
  }

  private conditions(next, depth) {
    const { random } = this;
    const comparison = (type = this.anyType()) => {
      const other = isInteger(type) && random.chance(0.3) ? random.pick(INTEGERS) : type;
      const sides = [next(type), hasLiterals(type) && random.chance(0.6) ? this.constant(other) : next(other)];
      return test(random.pick(COMPARISONS), ...random.shuffled(sides));
    };
    const connective = () => test(random.pick(['and', 'or']), next(), next());
    return [
      ...[comparison, comparison, comparison, connective, connective],
      () => test('not', next()),
      (a = next()) => test('or', a, test('and', test('not', a), next())),
      () => test(random.pick(['isNull', 'isNotNull']), next(this.anyType())),
      (type = this.typeWhere(hasLiterals, 'int32')) =>
        test('isIn', next(type), ...random.times(1, 4, () => this.constant(type))),
      () => test(random.pick(['startsWith', 'endsWith', 'contains']), next('string'), this.constant('string')),
      () => test('isNaN', next(this.typeWhere(isFloat, 'float64'))),
      (type = this.typeWhere(isList, 'list<int32>')) => test('arrayContains', next(type), next(elementOf(type))),
      !this.options.safe &&
        (() => {
          const [guard, quotient] = this.guarded(depth);
          const large = test('gt', quotient, literal(4, 'float64'));
          return random.chance(0.5) ? test('and', guard, large) : test('or', test('not', guard), large);
        }),
    ];
  }

  private numbers(type, next, depth) {
    const { random } = this;
    const { safe } = this.options;
    const converted = (source) => call(safe || random.chance(0.5) ? 'tryCast' : 'cast', type, source);
    const exact = (other) => isInteger(other) || isDecimal(other);
    if (isDecimal(type)) {
      const [precision, scale] = digitsOf(type);
      const wider = `decimal(${precision + 1},${scale})`;
      return [
        () => converted(next(this.typeWhere(exact, 'int32'))),
        precision < 38 && (() => converted(call(random.pick(['plus', 'minus']), wider, next(), next()))),
      ];
    }
    const arithmetic =
      (!safe || isFloat(type)) && (() => call(random.pick(['plus', 'minus', 'times']), type, next(), next()));
    const convertible = (other) => NUMBERS.includes(other) || (type !== 'float32' && isDecimal(other));
    const forms = [
      arithmetic,
      arithmetic,
      arithmetic && (() => call(random.pick(['negate', 'abs']), type, next())),
      () =>
        converted(
          next(this.typeWhere((other) => convertible(other) && (type !== 'float32' || other !== 'int64'), 'int32')),
        ),
    ];
    if (isInteger(type)) {
      forms.push(
        () => call('mod', type, next(), literal(random.pick([2n, 3n]), type)),
        () => call('tryCast', type, next('string')),
      );
    }
    if (type === 'int32') {
      forms.push(
        () => call('length', type, next('string')),
        () => call('size', type, next(this.typeWhere(isList, 'list<int32>'))),
        () => ({ ...call('field', type, next(PAIR)), name: 'a' }),
        () =>
          random.chance(0.5) ? call('year', type, next('date')) : call('dateDiff', type, next('date'), next('date')),
      );
    }
    if (type === 'float64') {
      forms.push(
        () => call('tryDivide', type, next(), next('int32')),
        !safe && (() => call('when', type, ...this.guarded(depth), this.constant(type))),
      );
    }
    return forms;
  }
}
