import { PlanframeError, messageOf } from '../../../planner/errors.js';
import { fileError } from '../file-error.js';

export function damaged(cause: string): PlanframeError {
  return new PlanframeError('MALFORMED_FILE', `it is damaged: ${cause}`);
}

export function unsupported(feature: string): PlanframeError {
  return new PlanframeError('UNSUPPORTED_FEATURE', `${feature} is not supported`);
}

/** Errors are raised with their cause alone. This adds the file and the column, on the way out of the format. */
export function failure(
  format: 'Parquet' | 'Arrow',
  action: 'read' | 'write',
  path: string,
  error: unknown,
  column?: string,
): PlanframeError {
  if ((error as NodeJS.ErrnoException).syscall !== undefined) return fileError(error, action, path);
  const known =
    error instanceof PlanframeError
      ? error
      : action === 'read'
        ? damaged(messageOf(error))
        : new PlanframeError('IO_ERROR', messageOf(error));
  const place = `${column === undefined ? '' : `column '${column}' of `}the ${format} file ${path}`;
  return new PlanframeError(known.code, `Cannot ${action} ${place}: ${known.message.replace(/\.$/, '')}.`, {
    cause: error,
  });
}
