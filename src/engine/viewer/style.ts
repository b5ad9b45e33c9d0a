/** Every colour is mixed with the text's, so the trees suit a light or a dark page. */
export const TREE_STYLE = `
.pf-plan { --line: color-mix(in srgb, currentColor 22%, transparent); --soft: color-mix(in srgb, currentColor 68%, transparent);
  font: 13px/1.5 system-ui, sans-serif; margin: 0 0 20px; overflow-x: auto; overflow-wrap: anywhere; }
.pf-plan figcaption { color: var(--soft); margin-bottom: 6px; }
.pf-plan code { font: 12px/1.6 ui-monospace, Menlo, Consolas, monospace; }
.pf-plan ol { list-style: none; margin: 0; padding: 0; min-width: 220px; }
.pf-plan ol ol { margin-left: 18px; }
.pf-plan li { display: flow-root; position: relative; padding-left: 18px; }
.pf-plan li::before { content: ''; position: absolute; left: 4px; top: 0; bottom: 0; border-left: 2px solid var(--line); }
.pf-plan ol > li:first-child::before { top: 14px; }
.pf-plan ol > li:last-child::before { bottom: auto; height: 14px; }
.pf-plan ol > li:only-child::before { display: none; }
.pf-plan .pf-node::after { content: ''; position: absolute; left: 0; top: 9px; width: 10px; height: 10px; border-radius: 50%; background: var(--mark, #8993a4); }
.pf-plan .pf-input { padding-left: 0; }
.pf-plan .pf-input::after { content: ''; position: absolute; left: 4px; top: 13px; width: 14px; border-top: 2px solid var(--line); }
.pf-plan .pf-node > details { border-radius: 6px; padding: 4px 8px; }
.pf-plan .pf-node > details:hover { background: color-mix(in srgb, currentColor 6%, transparent); }
.pf-plan .pf-node > details > summary { display: flex; flex-wrap: wrap; gap: 0 10px; align-items: baseline; cursor: pointer; }
.pf-plan summary > code { flex: 1 1 80px; min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; color: var(--soft); }
.pf-plan details[open] > summary > code { visibility: hidden; }
.pf-plan .pf-facts { font-variant-numeric: tabular-nums; }
.pf-plan .pf-time { min-width: 72px; text-align: right; font-variant-numeric: tabular-nums; color: var(--soft);
  background: linear-gradient(to left, #3b82f6 var(--share), transparent 0) bottom / 100% 3px no-repeat; }
.pf-plan .pf-reason { flex-basis: 100%; }
.pf-plan .pf-shuffle { --mark: #e8890c; }
.pf-plan .pf-broadcast { --mark: #14a3a3; }
.pf-plan .pf-reused { --mark: #8b6fe0; }
.pf-plan .pf-node:is(.pf-shuffle, .pf-broadcast, .pf-reused) > details { background: color-mix(in srgb, var(--mark) 15%, transparent); }
@media (max-width: 700px) {
  .pf-plan summary > strong { flex: 1 1 50%; }
  .pf-plan summary > code, .pf-plan .pf-facts, .pf-plan .pf-reason { flex-basis: 100%; order: 1; }
  .pf-plan details[open] > summary > code { display: none; }
}
.pf-finding { margin: 4px 0 8px; padding: 6px 10px; border-left: 3px solid #e5484d; border-radius: 0 6px 6px 0; background: #e5484d17; overflow-wrap: anywhere; }
.pf-finding code { display: block; white-space: pre-wrap; }
`;

export const PAGE_STYLE = `
:root { color-scheme: light dark; }
body { font: 14px/1.5 system-ui, sans-serif; max-width: 1120px; margin: 0 auto; padding: 24px 16px; }
h1 { margin: 0; font-size: 24px; }
h2 { font-size: 17px; }
`;
