import { PlanframeError } from '../errors.js';
import type { AggregateCall, Frame, SortKey, WindowCall } from '../expression.js';
import { formatType, isInteger, isNumeric } from '../types.js';

function checkRange({ start, end }: Frame, orderBy: readonly SortKey[]): void {
  if (orderBy.length === 0 && (start !== null || end !== null)) {
    throw new PlanframeError('INVALID_ARGUMENT', 'rangeBetween needs a window with orderBy.');
  }
  if (!start && !end) return;
  const { type } = orderBy[0].expr;
  if (orderBy.length > 1 || !(isNumeric(type) || type.kind === 'date')) {
    const given = orderBy.map((key) => formatType(key.expr.type)).join(', ');
    const message = `rangeBetween with an offset needs one orderBy column, a number or a date, but got ${given}.`;
    throw new PlanframeError('DATATYPE_MISMATCH', message);
  }
  if ((isInteger(type) || type.kind === 'date') && !(Number.isInteger(start ?? 0) && Number.isInteger(end ?? 0))) {
    throw new PlanframeError('DATATYPE_MISMATCH', `rangeBetween over ${formatType(type)} needs whole offsets.`);
  }
}

/** The frame that was given, checked, or Spark's default: up to the current row's peers if ordered, else every row. */
export function frameFor(call: AggregateCall | WindowCall, orderBy: readonly SortKey[], given?: Frame): Frame {
  if (call.kind === 'windowCall' && orderBy.length === 0) {
    const message = `${call.name} needs an ordered window, such as Window.partitionBy(…).orderBy(…).`;
    throw new PlanframeError('INVALID_ARGUMENT', message);
  }
  if (call.name === 'countDistinct') {
    const message = 'countDistinct cannot run over a window. Use size(collectSet(…).over(window)).';
    throw new PlanframeError('UNSUPPORTED_FEATURE', message);
  }
  if (given?.unit === 'range') checkRange(given, orderBy);
  if (given && (given.start !== null || given.end !== null)) return given;
  return given || orderBy.length === 0
    ? { unit: 'rows', start: null, end: null }
    : { unit: 'range', start: null, end: 0 };
}
