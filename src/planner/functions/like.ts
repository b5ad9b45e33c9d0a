import { PlanframeError } from '../errors.js';
import { escapeRegex } from '../regex-text.js';

/** The pattern's stretches between `%` signs, as regular expressions. */
function stretches(pattern: string): string[] {
  const found = [''];
  for (const [token] of pattern.matchAll(/\\.|./gsu)) {
    if (token.startsWith('\\') && !/^\\[_%\\]$/.test(token)) {
      throw new PlanframeError(
        'INVALID_FORMAT',
        `In the like pattern '${pattern}', a backslash must come before _, % or another backslash.`,
      );
    }
    if (token === '%') found.push('');
    else found[found.length - 1] += token === '_' ? '.' : escapeRegex(token.replace(/^\\/, ''));
  }
  return found;
}

/** Finds each stretch at its first place after the one before, so many `%` signs cause no backtracking. */
export function likeMatcher(pattern: string): (text: string) => boolean {
  const sources = stretches(pattern);
  const steps = sources.flatMap((source, index) => {
    if (source === '' && sources.length > 1) return [];
    return new RegExp(index === sources.length - 1 ? `${source}$` : source, index === 0 ? 'suy' : 'sug');
  });
  return (text) => {
    let position = 0;
    for (const step of steps) {
      step.lastIndex = position;
      if (!step.test(text)) return false;
      position = step.lastIndex;
    }
    return true;
  };
}
