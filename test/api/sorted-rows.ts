/** The rows as arrays, in an order that does not depend on the engine. */
export async function sortedRows(frame) {
  const rows = (await frame.collect()).map((row) => Object.values(row));
  return rows.sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
}
