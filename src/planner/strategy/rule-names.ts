/** The choices in physical planning that can be switched off, as logical rules can. */
export const STRATEGY_RULES = {
  extractJoinKeys: 'ExtractJoinKeys',
  broadcastJoins: 'BroadcastJoins',
  takeTopRows: 'TakeTopRows',
  carryDistributions: 'CarryDistributions',
  joinOnFewerKeys: 'JoinOnFewerKeys',
  shareWindowShuffles: 'ShareWindowShuffles',
  reuseExchanges: 'ReuseExchanges',
} as const;
