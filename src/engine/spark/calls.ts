import { PlanframeError } from '../../planner/errors.js';
import type { AggregateCall, Call, UdfCall, WindowCall } from '../../planner/expression.js';
import type { SparkBuilder } from '../../planner/functions/definition.js';
import { lookupFunction } from '../../planner/functions/registry.js';

export function cannotRunRemotely(what: string, advice: string): PlanframeError {
  return new PlanframeError('UNSUPPORTED_FEATURE', `${what} cannot run on a Spark server. ${advice}`);
}

export function udfRefusal({ name }: UdfCall): PlanframeError {
  return cannotRunRemotely(`The JavaScript UDF '${name}'`, 'Write it with built-in functions, or use a local session.');
}

/** A call in the Spark form that its function's definition gives. */
export function sparkCall<T>(call: Call | AggregateCall | WindowCall, to: SparkBuilder<T>): T {
  const { spark } = lookupFunction(call.name);
  if (typeof spark !== 'string') return spark(call as never, to);
  return to.call(
    spark,
    call.args.map((arg) => to.translate(arg)),
    { aggregate: call.kind !== 'call' },
  );
}
