/** Column names and their types, such as `{ ticker: 'string', price: 'decimal(10,2)', closes: 'list<float64>' }`. */
export type Schema = Readonly<Record<string, string>>;

interface SimpleTypes {
  boolean: boolean;
  int8: number;
  int16: number;
  int32: number;
  int64: number;
  float32: number;
  float64: number;
  string: string;
  binary: Uint8Array;
  date: string;
  timestamp: Date;
}

/** What `collect()` gives for a type as it is written in a schema. */
export type ValueOfType<Text> = Text extends keyof SimpleTypes
  ? SimpleTypes[Text] | null
  : Text extends `decimal${string}`
    ? string | null
    : Text extends `list<${infer Element}>`
      ? ValueOfType<Element>[] | null
      : unknown;

export type RowOfSchema<S> = { -readonly [Name in keyof S]: ValueOfType<S[Name]> };
