/** Stable error codes. Where Spark has the same error, the code is Spark's error class. */
export type ErrorCode =
  // A query that cannot be planned.
  | 'UNRESOLVED_COLUMN'
  | 'AMBIGUOUS_REFERENCE'
  | 'COLUMN_ALREADY_EXISTS'
  | 'FIELD_NOT_FOUND'
  | 'DATATYPE_MISMATCH'
  | 'MISSING_AGGREGATION'
  | 'MISPLACED_EXPRESSION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_OPTION'
  | 'UNSUPPORTED_FEATURE'
  | 'PLAN_ASSERTION_FAILED'
  // A value that an expression cannot take.
  | 'ARITHMETIC_OVERFLOW'
  | 'BINARY_ARITHMETIC_OVERFLOW'
  | 'DIVIDE_BY_ZERO'
  | 'REMAINDER_BY_ZERO'
  | 'CAST_INVALID_INPUT'
  | 'CAST_OVERFLOW'
  | 'NUMERIC_VALUE_OUT_OF_RANGE'
  | 'CANNOT_PARSE_TIMESTAMP'
  | 'DATETIME_OVERFLOW'
  | 'INVALID_TIMEZONE'
  | 'INVALID_FORMAT'
  | 'INVALID_REGEXP_REPLACE'
  | 'INVALID_DATETIME_PATTERN'
  | 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT'
  | 'INVALID_INDEX_OF_ZERO'
  | 'INVALID_PARAMETER_VALUE'
  | 'UDF_FAILED'
  // Files and tables.
  | 'PATH_NOT_FOUND'
  | 'PATH_ALREADY_EXISTS'
  | 'MALFORMED_FILE'
  | 'AMBIGUOUS_FILE'
  | 'LIMIT_EXCEEDED'
  | 'SCHEMA_MISMATCH'
  | 'IO_ERROR'
  | 'TABLE_OR_VIEW_NOT_FOUND'
  | 'TABLE_OR_VIEW_ALREADY_EXISTS'
  | 'INVALID_TABLE'
  | 'VERSION_NOT_FOUND'
  | 'CONSTRAINT_VIOLATION'
  | 'COMMIT_CONFLICT'
  | 'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE'
  // Running.
  | 'CANCELLED'
  | 'SESSION_CLOSED'
  | 'RESULT_TOO_LARGE'
  | 'OUT_OF_MEMORY'
  | 'WORKER_FAILED'
  | 'CONNECTION_FAILED'
  | 'REQUEST_FAILED'
  | 'SPARK_ERROR';

/** Every error that planframe raises. Branch on `code`; the message is for people. */
export class PlanframeError extends Error {
  override readonly name = 'PlanframeError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
