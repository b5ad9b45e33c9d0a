export type Child = Node | string;

/** Strings become text nodes, so users' text is never markup. `name` is a tag with classes, such as `p.note`. */
export function element(name: string, ...children: readonly Child[]): HTMLElement {
  const [tag, ...classes] = name.split('.');
  const made = document.createElement(tag);
  if (classes.length > 0) made.classList.add(...classes);
  made.append(...children);
  return made;
}

export function card(id: string, title: string, note: Child, ...body: readonly Child[]): HTMLElement {
  return Object.assign(element('section', element('h2', title), element('p.note', note), ...body), { id });
}

export function button(label: string, onClick: () => void): HTMLElement {
  return Object.assign(element('button', label), { onclick: onClick });
}

export function table(titles: readonly string[], rows: readonly (readonly Child[])[]): HTMLElement {
  const row = (tag: string, cells: readonly Child[]): Child =>
    element('tr', ...cells.map((cell) => element(tag, cell)));
  const body = element('tbody', ...rows.map((cells) => row('td', cells)));
  return element('div.scroll', element('table', element('thead', row('th', titles)), body));
}

/** A colour of the style sheet, which has a light and a dark set. */
export function color(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** With `places` decimals, or else as many as it has. */
export function figure(value: number | null, places?: number): string {
  return value?.toLocaleString('en-US', { minimumFractionDigits: places, maximumFractionDigits: places ?? 10 }) ?? '–';
}
