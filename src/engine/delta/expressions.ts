import { PlanframeError } from '../../planner/errors.js';
import { someExpr, type Expr } from '../../planner/expression.js';
import { scalarFunction } from '../../planner/functions/registry.js';

/** An operation finds its files in one query and rewrites them in another, so its conditions must give one answer. */
export function checkRepeatable(what: string, condition: Expr | null): void {
  if (
    condition &&
    someExpr(
      condition,
      (part) => part.kind === 'udf' || (part.kind === 'call' && scalarFunction(part.name).volatile === true),
    )
  ) {
    throw new PlanframeError(
      'MISPLACED_EXPRESSION',
      `${what} cannot use a UDF or a random value. Compute it as a column of a DataFrame, and merge that.`,
    );
  }
}
