import { PlanframeError, messageOf } from '../../planner/errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'a file is in the way',
  EFBIG: 'the file is larger than the system allows',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  EMFILE: 'the process has too many open files',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'it does not exist',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EPERM: 'the operation is not permitted',
  EROFS: 'the file system is read-only',
};

/** Any failure to read or write `path`, as an error that names it. */
export function fileError(cause: unknown, verb: 'read' | 'write', path: string): PlanframeError {
  if (cause instanceof PlanframeError) return cause;
  const { code = '', syscall } = (cause ?? {}) as NodeJS.ErrnoException;
  const reason = Object.hasOwn(CAUSES, code) ? `${CAUSES[code]} (${code})` : messageOf(cause);
  const message = `Cannot ${verb} ${path}: ${reason}.`;
  if (verb === 'read' && syscall === undefined) return new PlanframeError('MALFORMED_FILE', message, { cause });
  const missing = verb === 'read' && (code === 'ENOENT' || code === 'ENOTDIR');
  return new PlanframeError(missing ? 'PATH_NOT_FOUND' : 'IO_ERROR', message, { cause });
}
