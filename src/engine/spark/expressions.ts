import type { Expr, Frame, Named, SortKey, WindowItem } from '../../planner/expression.js';
import type { SparkBuilder } from '../../planner/functions/definition.js';
import type { Window } from '../../planner/logical.js';
import { isNested, type DataType } from '../../planner/types.js';
import { sparkCall, udfRefusal } from './calls.js';
import { flatLiteral, nestedLiteral } from './literals.js';
import type { Expression, Message } from './messages.js';
import type { Names } from './names.js';
import { quoteName, typeText } from './types.js';

const INT32_LIMIT = 2 ** 31 - 1;

export function columnNamed(name: string): Expression {
  return { unresolvedAttribute: { unparsedIdentifier: quoteName(name) } };
}

export function aliased(expr: Expression, name: string): Expression {
  return { alias: { expr, name: [name] } };
}

export function text(string: string): Expression {
  return { literal: { string } };
}

export function call(functionName: string, ...args: readonly Expression[]): Expression {
  return { unresolvedFunction: { functionName, arguments: args } };
}

function boundary(offset: number | null, unit: Frame['unit']): Message {
  if (offset === null) return { unbounded: true };
  if (offset === 0) return { currentRow: true };
  if (Number.isInteger(offset) && Math.abs(offset) < INT32_LIMIT) return { value: { literal: { integer: offset } } };
  if (unit === 'rows') return { unbounded: true };
  return { value: { literal: Number.isSafeInteger(offset) ? { long: String(offset) } : { double: offset } } };
}

/** Turns expressions into Connect's. */
export class Expressions implements SparkBuilder<Expression> {
  constructor(
    private readonly names: Names,
    /** The window that each call which reads rows runs over. */
    private readonly over?: Message,
  ) {}

  translate(expr: Expr): Expression {
    switch (expr.kind) {
      case 'column':
        return columnNamed(this.names.of(expr));
      case 'literal':
        return expr.value !== null && isNested(expr.type) ? nestedLiteral(expr, this) : flatLiteral(expr, this);
      case 'variable':
        return { unresolvedNamedLambdaVariable: { nameParts: [this.names.of(expr)] } };
      case 'lambda': {
        const params = expr.params.map((param) => ({ nameParts: [this.names.of(param)] }));
        return { lambdaFunction: { function: this.translate(expr.body), arguments: params } };
      }
      case 'udf':
        throw udfRefusal(expr);
      default:
        return sparkCall(expr, this);
    }
  }

  call(
    name: string,
    args: readonly Expression[],
    options: { distinct?: boolean; aggregate?: boolean } = {},
  ): Expression {
    const applied = { unresolvedFunction: { functionName: name, arguments: args, isDistinct: options.distinct } };
    return options.aggregate && this.over ? { window: { ...this.over, windowFunction: applied } } : applied;
  }

  cast(expr: Expression, type: DataType, mode?: 'try'): Expression {
    return { cast: { expr, typeStr: typeText(type), evalMode: mode ? 'EVAL_MODE_TRY' : 'EVAL_MODE_ANSI' } };
  }

  field(child: Expression, name: string): Expression {
    return { unresolvedExtractValue: { child, extraction: text(name) } };
  }

  named({ expr, column }: Named): Expression {
    const value = this.translate(expr);
    return expr.kind === 'column' && expr.id === column.id ? value : aliased(value, this.names.of(column));
  }

  sortOrder({ expr, descending, nullsFirst }: SortKey): Message {
    return {
      child: this.translate(expr),
      direction: descending ? 'SORT_DIRECTION_DESCENDING' : 'SORT_DIRECTION_ASCENDING',
      nullOrdering: nullsFirst ? 'SORT_NULLS_FIRST' : 'SORT_NULLS_LAST',
    };
  }

  windowed({ partitionBy, orderBy }: Window, item: WindowItem): Expression {
    const { unit, start, end } = item.frame;
    const frameType = unit === 'rows' ? 'FRAME_TYPE_ROW' : 'FRAME_TYPE_RANGE';
    const frame = { frameType, lower: boundary(start, unit), upper: boundary(end, unit) };
    const over = {
      partitionSpec: partitionBy.map((expr) => this.translate(expr)),
      orderSpec: orderBy.map((key) => this.sortOrder(key)),
      frameSpec: item.expr.kind === 'aggregate' ? frame : undefined,
    };
    return new Expressions(this.names, over).named(item);
  }
}
