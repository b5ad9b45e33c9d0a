/** From oversold to overbought. */
export const REGIMES = ['STRONG_BUY', 'BUY', 'LEAN_BUY', 'NEUTRAL', 'LEAN_SELL', 'SELL', 'STRONG_SELL', 'UNKNOWN'];
