/* Arrow's types and arrays by their shape alone. Any copy of apache-arrow has this shape, and so has our IPC reader. */

/** The numbers of the format's `Type` union. A dictionary has no number there; -1 is apache-arrow's. */
export const TypeId = {
  Dictionary: -1,
  Null: 1,
  Int: 2,
  Float: 3,
  Binary: 4,
  Utf8: 5,
  Bool: 6,
  Decimal: 7,
  Date: 8,
  Time: 9,
  Timestamp: 10,
  Interval: 11,
  List: 12,
  Struct: 13,
  Union: 14,
  FixedSizeBinary: 15,
  FixedSizeList: 16,
  Map: 17,
  Duration: 18,
  LargeBinary: 19,
  LargeUtf8: 20,
  LargeList: 21,
  RunEndEncoded: 22,
  BinaryView: 23,
  Utf8View: 24,
  ListView: 25,
  LargeListView: 26,
} as const;

/** Each type has only the properties that apply to it. */
export interface ArrowType {
  readonly typeId: number;
  readonly children?: readonly ArrowField[] | null;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  /** A decimal's digits, or a float's size: 0 half, 1 single, 2 double. */
  readonly precision?: number;
  readonly scale?: number;
  /** For a date, 0 days and 1 milliseconds. Otherwise 0 to 3, for seconds to nanoseconds. */
  readonly unit?: number;
  readonly timezone?: string | null;
  readonly byteWidth?: number;
  readonly listSize?: number;
  readonly id?: number;
  readonly indices?: ArrowType;
  readonly dictionary?: ArrowType;
}

export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
}

export interface ArrowDictionary {
  readonly data: readonly ArrowData[];
}

export interface ArrowData {
  readonly type: ArrowType;
  readonly length: number;
  /** Where row 0 is in the bitmaps. The other buffers already start at row 0. */
  readonly offset: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
  readonly values?: ArrayBufferView;
  readonly valueOffsets?: ArrayBufferView;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly children: readonly ArrowData[];
  readonly dictionary?: ArrowDictionary;
}

/** Arrow data that breaks the format's rules. Whoever knows where it came from makes a PlanframeError of it. */
export class ArrowDamage extends Error {}

export function expect(condition: boolean, damage: string): asserts condition {
  if (!condition) throw new ArrowDamage(damage);
}
