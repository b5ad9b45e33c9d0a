export function spread(high, low) {
  return (high - low) / low;
}

export function spreads(highs, lows) {
  const results = new Float64Array(highs.length);
  for (let row = 0; row < results.length; row++) results[row] = spread(highs[row], lows[row]);
  return results;
}
