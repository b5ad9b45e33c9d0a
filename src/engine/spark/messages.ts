/* The shapes of the messages in protocol.ts, as `decode` gives them. A server may leave out any field that is 0. */

/** A message to send, with its fields' names in camelCase. */
export type Message = Readonly<Record<string, unknown>>;
export type Relation = Message;
export type Expression = Message;

export interface LiteralMessage {
  readonly decimal?: { readonly value: string };
  readonly array?: { readonly elements: readonly LiteralMessage[] };
  readonly struct?: { readonly elements: readonly LiteralMessage[] };
  readonly map?: { readonly keys: readonly LiteralMessage[]; readonly values: readonly LiteralMessage[] };
  readonly [kind: string]: unknown;
}

export interface TypeMessage {
  readonly decimal?: { readonly precision?: number; readonly scale?: number };
  readonly array?: { readonly elementType: TypeMessage };
  readonly struct?: { readonly fields: readonly { readonly name?: string; readonly dataType: TypeMessage }[] };
  readonly map?: { readonly keyType: TypeMessage; readonly valueType: TypeMessage };
  readonly [kind: string]: unknown;
}

export interface MetricNode {
  readonly name: string;
  readonly planId?: string;
  readonly parent?: string;
  readonly executionMetrics: Readonly<Record<string, { readonly value?: string; readonly metricType?: string }>>;
}

export interface StageProgress {
  readonly stageId?: string;
  readonly numTasks?: string;
  readonly numCompletedTasks?: string;
}

export interface ObservedMetrics {
  readonly name: string;
  readonly values: readonly LiteralMessage[];
  readonly errors: readonly { readonly message?: string }[];
}

export interface ExecuteResponse {
  readonly responseId: string;
  readonly arrowBatch?: { readonly rowCount?: string; readonly data: Uint8Array };
  readonly metrics?: { readonly metrics: readonly MetricNode[] };
  readonly observedMetrics: readonly ObservedMetrics[];
  readonly executionProgress?: { readonly stages: readonly StageProgress[] };
  readonly resultComplete?: object;
}

export interface AnalyzeResponse {
  readonly schema?: { readonly schema: TypeMessage };
  readonly explain?: { readonly explainString: string };
  readonly inputFiles?: { readonly files: readonly string[] };
}

/** The response of each call that has just one. */
export interface Responses {
  readonly AnalyzePlan: AnalyzeResponse;
  readonly Config: { readonly pairs: readonly { readonly value?: string }[]; readonly serverSideSessionId?: string };
  readonly FetchErrorDetails: { readonly errors: readonly { readonly message?: string }[] };
  readonly Interrupt: { readonly interruptedIds: readonly string[] };
  readonly ReleaseExecute: object;
  readonly ReleaseSession: object;
}
