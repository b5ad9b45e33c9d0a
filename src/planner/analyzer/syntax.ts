import type { Attribute, Frame, Literal, UdfCall } from '../expression.js';
import type { DataType } from '../types.js';
import type { Relation } from './relation.js';

/** `df.col(name)`: a column of one particular DataFrame. */
export interface BoundColumn {
  readonly kind: 'bound';
  readonly origin: Relation;
  readonly column: Attribute;
}

export interface CallSyntax {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Syntax[];
}

/** Known by its identity. `name` is only for printing. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly name: string;
}

export interface LambdaSyntax {
  readonly kind: 'lambda';
  readonly params: readonly Parameter[];
  readonly body: Syntax;
}

export interface WindowSyntax {
  readonly partitionBy: readonly Syntax[];
  readonly orderBy: readonly Syntax[];
  readonly frame?: Frame;
}

/** An expression as the user wrote it, before its names have columns and its calls have types. */
export type Syntax =
  | Literal
  | BoundColumn
  | CallSyntax
  | Parameter
  | LambdaSyntax
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'cast'; readonly value: Syntax; readonly type: DataType; readonly orNull: boolean }
  | { readonly kind: 'alias'; readonly value: Syntax; readonly name: string }
  | { readonly kind: 'order'; readonly value: Syntax; readonly descending: boolean; readonly nullsFirst: boolean }
  | { readonly kind: 'over'; readonly value: Syntax; readonly window: WindowSyntax }
  | { readonly kind: 'explode'; readonly value: Syntax }
  | { readonly kind: 'udf'; readonly udf: Omit<UdfCall, 'kind' | 'args'>; readonly args: readonly Syntax[] };
