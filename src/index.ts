export { createSession, type Session } from './engine/api/session.js';
export type { PlannerOptions, SessionOptions } from './engine/api/session-options.js';
export type { ActionInfo } from './engine/api/history.js';
export type { ActionOptions, Progress, WriteResult } from './engine/backend.js';
export { PlanframeError, type ErrorCode } from './planner/errors.js';

export type { DataFrame } from './engine/api/data-frame.js';
export type { GroupedData } from './engine/api/grouped-data.js';
export type { Column } from './engine/api/column.js';
// A Column's inferred type holds the last four, so a user's own declaration files must be able to name them.
export type { Row, ArithmeticOn, Computed, ElementOf, TypeOfColumn } from './engine/api/value-types.js';
export type { Schema } from './engine/api/schema-types.js';
export { Window, type WindowSpec } from './engine/api/window.js';
export { Observation } from './engine/api/observation.js';
export { broadcast } from './engine/api/broadcast.js';
export { udf, type Udf } from './engine/api/udf.js';

export type { DeltaTable } from './engine/api/delta-table.js';
export type { ChangeResult, HistoryEntry, TableInfo } from './engine/table-backend.js';

export { assertPlan } from './engine/api/assert-plan.js';
export { planHtml } from './engine/viewer/plan-html.js';
export type { PlanExpectations } from './planner/assert-plan.js';
export type { Advice } from './planner/advisor/advisor.js';
export type { ExplainMode, PlanInfo, PlanNode } from './planner/explain/plan-info.js';

export * from './engine/api/functions/aggregates.js';
export * from './engine/api/functions/columns.js';
export * from './engine/api/functions/lambdas.js';
export * from './engine/api/functions/math.js';
export * from './engine/api/functions/nested.js';
export * from './engine/api/functions/text.js';
export * from './engine/api/functions/time.js';
export * from './engine/api/functions/windows.js';
