import { button, element } from './dom.js';

/** The choice of ticker, which the charts follow. A native list is searched by typing, however long it is. */
export class Picker {
  readonly element: HTMLElement;
  private readonly list = document.createElement('select');
  private readonly watchers: ((picked: number) => void)[] = [];

  constructor(tickers: readonly string[]) {
    for (const ticker of tickers) this.list.add(new Option(ticker));
    this.list.ariaLabel = 'Ticker';
    this.list.onchange = () => this.redraw();
    const step = (sign: string, ariaLabel: string, by: number): HTMLElement => {
      const move = (): void => this.pick((this.list.selectedIndex + by + tickers.length) % tickers.length);
      return Object.assign(button(sign, move), { ariaLabel });
    };
    this.element = element('div.picker', step('‹', 'Previous', -1), this.list, step('›', 'Next', 1));
  }

  watch(watcher: (picked: number) => void): void {
    this.watchers.push(watcher);
  }

  pick(ticker: number): void {
    this.list.selectedIndex = ticker;
    this.redraw();
  }

  redraw(): void {
    for (const watcher of this.watchers) watcher(this.list.selectedIndex);
  }
}
