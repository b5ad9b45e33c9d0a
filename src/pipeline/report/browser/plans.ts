import { counted } from '../../wording.js';
import type { VariantData } from '../data.js';
import { button, card, element } from './dom.js';

/** Buttons of which one is pressed. */
function tabs(labels: readonly string[], first: number, onPick: (at: number) => void): HTMLElement {
  const press = (picked: number): void => {
    for (const [at, tab] of buttons.entries()) tab.ariaPressed = String(at === picked);
  };
  const buttons = labels.map((label, at) =>
    button(label, () => {
      press(at);
      onPick(at);
    }),
  );
  press(first);
  return element('div.tabs', ...buttons);
}

export function plansCard(variants: readonly VariantData[]): HTMLElement {
  const viewer = element('div');
  const { stages } = variants[0];
  const times = stages.map(({ ms }) => ms);
  const shown = { variant: 0, stage: times.indexOf(Math.max(...times)) };
  const show = (change: Partial<typeof shown>): void => {
    const { variant, stage } = Object.assign(shown, change);
    viewer.innerHTML = variants[variant].stages[stage].plansHtml;
  };
  show({});
  const variantNames = variants.map(({ name }) => name);
  const stageNames = stages.map(({ name }, at) => `${at + 1} ${name}`);
  const controls = element(
    'div.controls',
    variants.length > 1 ? tabs(variantNames, shown.variant, (variant) => show({ variant })) : '',
    tabs(stageNames, shown.stage, (stage) => show({ stage })),
  );
  const note = 'Rows flow upwards, and exchanges are tinted. Select a node to see all of it.';
  return card('plans', 'Plans', note, controls, viewer);
}

function findings({ name, advice }: VariantData): HTMLElement[] {
  const groups = [...new Set(advice.map(({ code }) => code))].map((code) => {
    const alike = advice.filter((finding) => finding.code === code);
    const summary = element('summary', element('strong', code), ` · ${counted(alike.length, 'finding')}`);
    return element('details', summary, ...alike.map(({ message, fix }) => element('p', message, element('code', fix))));
  });
  return [element('h3', `The ${name} variant`), ...(groups.length > 0 ? groups : [element('p', 'Nothing to fix.')])];
}

export function adviceCard(variants: readonly VariantData[]): HTMLElement {
  return card('advice', 'Advice', 'What the advisor found over the whole run.', ...variants.flatMap(findings));
}
