// Imported by the workers of udfs.ts. A UDF gets nulls too.
export function revenues(units, prices) {
  return Array.from(units, (count, row) => (count === null || prices[row] === null ? null : count * prices[row]));
}
