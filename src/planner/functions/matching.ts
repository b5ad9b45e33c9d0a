import { PlanframeError } from '../errors.js';
import { literal, type Call } from '../expression.js';
import { BOOLEAN, INT32, STRING, listOf } from '../types.js';
import { checking, infix, preparedOnce, scalarFamily, takes, unlessConstant } from './define.js';
import type { ScalarFunction } from './definition.js';
import { fail } from './failure.js';
import { javaRegex } from './java-regex.js';
import { likeMatcher } from './like.js';

function split(text: string, regex: RegExp, limit: number): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { 0: found, index } of text.matchAll(regex)) {
    if (parts.length === limit - 1) break;
    if (index + found.length === 0) continue;
    parts.push(text.slice(start, index));
    start = index + found.length;
  }
  parts.push(text.slice(start));
  return parts;
}

/** A pattern that matches only itself, and so can be split at several times as fast. */
const PLAIN_TEXT = /^[\w\t\n ,;:/=@#%&~<>!'"-]+$/;

/** Spark has its own rule for the empty pattern: no empty string at the end. */
function splitCharacters(text: string, limit: number): string[] {
  const all = Array.from(text);
  if (limit > 0 && limit < all.length) return [...all.slice(0, limit - 1), all.slice(limit - 1).join('')];
  return text === '' ? [''] : all;
}

function groupOf(match: RegExpExecArray, group: number, call: Call): string {
  if (group >= 0 && group < match.length) return match[group] ?? '';
  const reason = `there is no group ${group}: the pattern has ${match.length - 1}, and 0 is the whole match.`;
  return fail('INVALID_PARAMETER_VALUE', call, reason);
}

type Piece = (match: RegExpExecArray) => string;

/** Java's replacement text: `$1` and `${name}` are groups, and a backslash makes the next character plain. */
function replacementPieces(replacement: string): Piece[] {
  const refuse = (reason: string): never => {
    throw new PlanframeError(
      'INVALID_REGEXP_REPLACE',
      `The replacement '${replacement}' ${reason}. Write \\$ for a dollar sign and \\\\ for a backslash.`,
    );
  };
  return Array.from(replacement.matchAll(/\$(\d+)|\$\{(\w+)\}|\\(.)|([^$\\]+)|./gs), (token): Piece => {
    const [, digits, name, escaped, plain] = token;
    if (digits !== undefined) {
      return (match) => {
        // Digits belong to the number only while it names a group.
        let used = digits.length;
        while (used > 0 && Number(digits.slice(0, used)) >= match.length) used--;
        if (used === 0) refuse(`names group ${digits}, which the pattern lacks`);
        return (match[Number(digits.slice(0, used))] ?? '') + digits.slice(used);
      };
    }
    if (name !== undefined) {
      return ({ groups }) =>
        groups && name in groups ? (groups[name] ?? '') : refuse(`names group ${name}, which the pattern lacks`);
    }
    const text = escaped ?? plain ?? refuse(`has a stray ${token[0]}`);
    return () => text;
  });
}

function replaceAll(text: string, regex: RegExp, pieces: readonly Piece[]): string {
  let result = '';
  let start = 0;
  for (const match of text.matchAll(regex)) {
    result += text.slice(start, match.index);
    for (const piece of pieces) result += piece(match);
    start = match.index + match[0].length;
  }
  return result + text.slice(start);
}

export function matchingFunctions(): ScalarFunction[] {
  return scalarFamily('Text', [
    {
      name: 'like',
      signature: 'like(text, pattern)',
      doc: 'Whether all of `text` matches: `%` is any characters, `_` is one, and a backslash makes either plain.',
      spark: 'like',
      ...checking(takes([STRING, STRING], BOOLEAN), 1, likeMatcher),
      canFail: unlessConstant(1),
      bind() {
        const matcher = preparedOnce(likeMatcher);
        return (text, pattern) => matcher(pattern)(text as string);
      },
      print: infix('LIKE'),
    },
    {
      name: 'split',
      signature: 'split(text, regex, limit = -1)',
      doc: 'The pieces between matches, empty ones included. A positive `limit` is the most pieces: the last has the rest.',
      spark: 'split',
      ...checking(takes([STRING, STRING, INT32], listOf(STRING), [literal(-1, INT32)]), 1, javaRegex),
      canFail: unlessConstant(1),
      bind() {
        const regex = preparedOnce(javaRegex);
        const isPlain = preparedOnce((pattern) => PLAIN_TEXT.test(pattern));
        return (text, pattern, limit) => {
          if (pattern === '') return splitCharacters(text as string, limit as number);
          if ((limit as number) <= 0 && isPlain(pattern)) return (text as string).split(pattern as string);
          return split(text as string, regex(pattern), limit as number);
        };
      },
    },
    {
      name: 'regexpExtract',
      signature: 'regexpExtract(text, regex, group = 1)',
      doc: 'A group of the first match, where 0 is the whole match. The empty string if nothing matches.',
      spark: 'regexp_extract',
      ...checking(takes([STRING, STRING, INT32], STRING, [literal(1, INT32)]), 1, javaRegex),
      canFail: true,
      bind(call) {
        const prepared = preparedOnce(javaRegex);
        return (text, pattern, group) => {
          const regex = prepared(pattern);
          regex.lastIndex = 0;
          const match = regex.exec(text as string);
          return match === null ? '' : groupOf(match, group as number, call);
        };
      },
    },
    {
      name: 'regexpReplace',
      signature: 'regexpReplace(text, regex, replacement)',
      doc: 'Replaces every match. In the replacement, `$1` and `${name}` are groups.',
      spark: 'regexp_replace',
      ...checking(checking(takes([STRING, STRING, STRING], STRING), 1, javaRegex), 2, replacementPieces),
      canFail: true,
      bind() {
        const regex = preparedOnce(javaRegex);
        const pieces = preparedOnce(replacementPieces);
        return (text, pattern, replacement) => replaceAll(text as string, regex(pattern), pieces(replacement));
      },
    },
  ]);
}
