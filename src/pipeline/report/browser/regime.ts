import { REGIMES } from '../../stocks/regimes.js';
import { color, element } from './dom.js';

export function regimeName(regime: number): string {
  const words = REGIMES[regime].replace('_', ' ');
  return words[0] + words.slice(1).toLowerCase();
}

export function regimeColor(regime: number): string {
  return color(REGIMES[regime].toLowerCase());
}

export function regimeBadge(regime: number): HTMLElement {
  const badge = element('span.key', regimeName(regime));
  badge.style.setProperty('--key', regimeColor(regime));
  return badge;
}
