function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const current = [i];
    for (let j = 1; j <= to.length; j++) {
      const replaced = previous[j - 1] + (from[i - 1] === to[j - 1] ? 0 : 1);
      current.push(Math.min(replaced, previous[j] + 1, current[j - 1] + 1));
    }
    previous = current;
  }
  return previous[to.length];
}

/** The choice that `name` is, or is likely a misspelling of. */
export function nearest(name: string, choices: readonly string[]): string | undefined {
  return choices
    .map((choice) => ({ choice, distance: editDistance(name.toLowerCase(), choice.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
    .find(({ distance }) => distance <= Math.max(2, name.length / 3))?.choice;
}

const MOST_LISTED = 20;

/** A sentence that says what would work in place of `name`: the nearest choice, or else the choices. */
export function suggest(name: string, choices: readonly string[]): string {
  if (choices.length === 0) return 'There are none to choose from.';
  const meant = nearest(name, choices);
  if (meant !== undefined) return `Did you mean '${meant}'?`;
  const listed = choices.slice(0, MOST_LISTED).map((choice) => `'${choice}'`);
  return `Choose from ${listed.join(', ')}${choices.length > MOST_LISTED ? ', …' : ''}.`;
}
