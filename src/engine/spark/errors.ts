import { status, type ServiceError } from '@grpc/grpc-js';
import { PlanframeError, type ErrorCode } from '../../planner/errors.js';
import type { RemoteAddress } from '../api/remote-address.js';
import { PROTOCOL, decode } from './protocol.js';

const SAME_CODES: readonly ErrorCode[] = [
  ...(['UNRESOLVED_COLUMN', 'AMBIGUOUS_REFERENCE', 'COLUMN_ALREADY_EXISTS', 'FIELD_NOT_FOUND'] as const),
  ...(['DATATYPE_MISMATCH', 'MISSING_AGGREGATION', 'UNSUPPORTED_FEATURE', 'ARITHMETIC_OVERFLOW'] as const),
  ...(['BINARY_ARITHMETIC_OVERFLOW', 'DIVIDE_BY_ZERO', 'REMAINDER_BY_ZERO', 'CAST_INVALID_INPUT'] as const),
  ...(['CAST_OVERFLOW', 'NUMERIC_VALUE_OUT_OF_RANGE', 'CANNOT_PARSE_TIMESTAMP', 'DATETIME_OVERFLOW'] as const),
  ...(['INVALID_TIMEZONE', 'INVALID_FORMAT', 'INVALID_REGEXP_REPLACE', 'INVALID_DATETIME_PATTERN'] as const),
  ...(['INVALID_ARRAY_INDEX_IN_ELEMENT_AT', 'INVALID_INDEX_OF_ZERO', 'INVALID_PARAMETER_VALUE'] as const),
  ...(['PATH_NOT_FOUND', 'PATH_ALREADY_EXISTS', 'TABLE_OR_VIEW_NOT_FOUND', 'TABLE_OR_VIEW_ALREADY_EXISTS'] as const),
  'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
];

/** Spark's classes for the errors that the local engine has under another code. The first match counts. */
const OTHER_CLASSES: readonly (readonly [RegExp, ErrorCode])[] = [
  [/^(DELTA_PATH_DOES_NOT_EXIST|FAILED_READ_FILE\.FILE_NOT_EXIST|UNABLE_TO_INFER_SCHEMA)/, 'PATH_NOT_FOUND'],
  [/^DELTA_PATH_EXISTS/, 'PATH_ALREADY_EXISTS'],
  [/^(FAILED_READ_FILE\.PARQUET_COLUMN|CANNOT_MERGE_|CONFLICTING_PARTITION|DELTA_FAILED_TO_MERGE)/, 'SCHEMA_MISMATCH'],
  [/^(DELTA_METADATA_MISMATCH|_LEGACY_ERROR_TEMP_DELTA_0007)/, 'SCHEMA_MISMATCH'],
  [/^(FAILED_READ_FILE|MALFORMED_|CANNOT_READ_FILE_FOOTER)/, 'MALFORMED_FILE'],
  [/^DELTA_(MISSING_DELTA_TABLE|MISSING_TRANSACTION_LOG|TABLE_NOT_FOUND|TABLE_ONLY_OPERATION)/, 'INVALID_TABLE'],
  [
    /^DELTA_(VERSION_NOT_FOUND|TIMESTAMP_(EARLIER|GREATER)|CANNOT_RESTORE_T|TRUNCATED_TRANSACTION)/,
    'VERSION_NOT_FOUND',
  ],
  [/^DELTA_(REPLACE_WHERE_MISMATCH|VIOLATE_|NOT_NULL_CONSTRAINT)/, 'CONSTRAINT_VIOLATION'],
  [/^DELTA_(CONCURRENT_|METADATA_CHANGED|PROTOCOL_CHANGED)/, 'COMMIT_CONFLICT'],
  [/^DELTA_VACUUM_RETENTION/, 'INVALID_OPTION'],
  [/^(NUMERIC_OUT_OF_SUPPORTED_RANGE|DECIMAL_PRECISION_EXCEEDS)/, 'NUMERIC_VALUE_OUT_OF_RANGE'],
  [/^CAST_OVERFLOW_IN_TABLE_INSERT/, 'CAST_OVERFLOW'],
  [/^OPERATION_CANCELED/, 'CANCELLED'],
];

/** Errors that Spark raises with no class. */
const UNCLASSED: readonly (readonly [RegExp, ErrorCode])[] = [
  [/^(long|integer) overflow$/, 'DATETIME_OVERFLOW'],
  [/^(Illegal sequence boundaries|requirement failed: Illegal sequence)/, 'INVALID_PARAMETER_VALUE'],
];

export function classOf(message: string): string {
  return /^\[([A-Z_][A-Z\d_.]*)\]/.exec(message)?.[1] ?? '';
}

function codeOf(message: string): ErrorCode | undefined {
  const name = classOf(message);
  const rule = name ? OTHER_CLASSES.find(([it]) => it.test(name)) : UNCLASSED.find(([it]) => it.test(message));
  return rule?.[1] ?? SAME_CODES.find((code) => code === name.split('.')[0]);
}

/** Drops the JVM's stack, the plan or query text that Spark appends, and advice that users cannot take. */
function brief(message: string): string {
  return message
    .split(
      /\n\s*(?:at )?\S+\(\w+\.(?:scala|java)[:)]|\n+(?:Driver|JVM) stacktrace|\n== (?:SQL|DataFrame)|(?<=SQLSTATE: \w{5})[;\n]/,
    )[0]
    .replace(/ If necessary set "spark\.sql\.ansi.*? error\./, '')
    .trim();
}

/** The id under which the server keeps an error's causes. */
export function errorIdOf({ metadata }: ServiceError): string | undefined {
  const [trailer] = metadata.get('grpc-status-details-bin');
  if (!Buffer.isBuffer(trailer)) return undefined;
  const { details } = decode<{ details: { typeUrl?: string; value: Uint8Array }[] }>(
    PROTOCOL.lookupType('Status'),
    trailer,
  );
  const info = details.find(({ typeUrl }) => typeUrl?.endsWith('google.rpc.ErrorInfo'));
  return (
    info && decode<{ metadata: Record<string, string> }>(PROTOCOL.lookupType('ErrorInfo'), info.value).metadata.errorId
  );
}

/** Whether the connection failed, rather than the server answering with an error. */
export function isBroken({ code, details }: ServiceError): boolean {
  if (code === status.UNAVAILABLE || code === status.CANCELLED) return true;
  return (
    code === status.INTERNAL && /^(Received RST_STREAM|Write error|\[INVALID_CURSOR\.DISCONNECTED\])/.test(details)
  );
}

/** `messages` are an error's and then its causes'. */
export function sparkError(messages: readonly string[], address: RemoteAddress): PlanframeError {
  const chain = messages.map(brief).filter(Boolean);
  const code = chain.map(codeOf).find(Boolean) ?? 'SPARK_ERROR';
  const distinct = chain.filter((message, at) => !chain.slice(0, at).some((outer) => outer.includes(message)));
  return new PlanframeError(
    code,
    address.redact(distinct.join('\nCaused by: ') || 'Spark failed, and gave no reason.'),
  );
}

/** It has no `cause`: gRPC's error holds the reply's headers, and the JVM's stack. */
export function callError(error: ServiceError, messages: readonly string[], address: RemoteAddress): PlanframeError {
  const failed = (message: string): PlanframeError => new PlanframeError('CONNECTION_FAILED', address.redact(message));
  const server = `the Spark server at ${address.authority}`;
  const details = error.details.replace(/[\s.]*Resolution note:.*$/s, '').trim();
  if (isBroken(error)) return failed(`Cannot reach ${server}: ${details}`);
  if (error.code === status.UNAUTHENTICATED || error.code === status.PERMISSION_DENIED) {
    return failed(`Access was refused by ${server}. Check the token. It said: ${details}`);
  }
  if (error.code === status.UNIMPLEMENTED)
    return failed(`${address.authority} is not a Spark Connect server: ${details}`);
  return sparkError(messages.length > 0 ? messages : [details], address);
}
