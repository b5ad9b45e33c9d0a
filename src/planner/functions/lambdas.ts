import type { Lambda } from '../expression.js';
import { BOOLEAN, INT32, elementType, formatType, listOf, sameType, type DataType } from '../types.js';
import { Arguments } from './arguments.js';
import { castTo } from './cast.js';
import { commonType } from './coercion.js';
import { scalarFamily, type ScalarSpec } from './define.js';
import type { Resolved, ScalarFunction } from './definition.js';

function lambdaAt(args: Arguments, index: number, least: number, most = least): Lambda {
  const lambda = args.at(index);
  if (lambda.kind !== 'lambda') return args.mismatch(lambda, 'a function');
  if (lambda.params.length >= least && lambda.params.length <= most) return lambda;
  const wanted = least === most ? least : `${least} or ${most}`;
  return args.refuse(`needs a function of ${wanted} parameters, not ${lambda.params.length}.`, 'INVALID_ARGUMENT');
}

function returning(lambda: Lambda, type: DataType): Lambda {
  return { ...lambda, body: castTo(lambda.body, type), type };
}

function mergeOf(args: Arguments): Lambda {
  const merge = lambdaAt(args, 2, 2);
  const total = args.at(1).type;
  const common = commonType(total, merge.type);
  if (sameType(total, merge.type) || (common && sameType(common, total) && merge.type.kind !== 'string')) {
    return returning(merge, total);
  }
  const [from, to] = [total, merge.type].map(formatType);
  return args.refuse(
    `starts from ${from}, but its function gives ${to}. Cast one to the other's type, as in lit(0).cast('${to}').`,
  );
}

function resolveAggregate(args: Arguments): Resolved {
  const merge = mergeOf(args);
  const finish = args.length > 3 ? [lambdaAt(args, 3, 1)] : [];
  return { args: [args.list(0), castTo(args.at(1), merge.type), merge, ...finish], type: (finish[0] ?? merge).type };
}

function withParams(spec: ScalarSpec, params: (before: Arguments) => DataType[]): ScalarSpec {
  return { ...spec, lambdaParams: (before) => params(new Arguments(spec.signature, before)) };
}

function elementOf(args: Arguments, index: number): DataType {
  if (index >= args.length) args.refuse('needs its lists before its function.', 'INVALID_ARGUMENT');
  return elementType(args.list(index).type);
}

export function lambdaFunctions(): ScalarFunction[] {
  return scalarFamily('Lists, structs and maps', [
    withParams(
      {
        name: 'transform',
        signature: 'transform(list, (x, index?) => …)',
        doc: "The function's result for each element. The index starts at 0.",
        spark: 'transform',
        arity: 2,
        resolve: (args) => ({ args: [args.list(0), lambdaAt(args, 1, 1, 2)], type: listOf(args.at(1).type) }),
      },
      (before) => [elementOf(before, 0), INT32],
    ),
    withParams(
      {
        name: 'filter',
        signature: 'filter(list, (x, index?) => …)',
        doc: 'The elements for which the function is true.',
        spark: 'filter',
        arity: 2,
        resolve(args) {
          const test = lambdaAt(args, 1, 1, 2);
          if (test.type.kind !== 'boolean' && test.type.kind !== 'null')
            args.mismatch(test.body, 'a boolean condition');
          return { args: [args.list(0), returning(test, BOOLEAN)], type: args.list(0).type };
        },
      },
      (before) => [elementOf(before, 0), INT32],
    ),
    withParams(
      {
        name: 'zipWith',
        signature: 'zipWith(a, b, (x, y) => …)',
        doc: "The function's result for each pair of elements. The shorter list is padded with nulls.",
        spark: 'zip_with',
        arity: 3,
        resolve: (args) => ({
          args: [args.list(0), args.list(1), lambdaAt(args, 2, 2)],
          type: listOf(args.at(2).type),
        }),
      },
      (before) => [elementOf(before, 0), elementOf(before, 1)],
    ),
    withParams(
      {
        name: 'aggregate',
        signature: 'aggregate(list, initial, (total, x) => …, finish?)',
        doc: 'Folds the list from the left, then applies `finish` to the total. The total keeps one type throughout.',
        spark: 'aggregate',
        arity: [3, 4],
        resolve: resolveAggregate,
        nulls: 'aware',
      },
      (before) => (before.length > 2 ? [mergeOf(before).type] : [before.at(1).type, elementOf(before, 0)]),
    ),
  ]);
}
