import { PlanframeError, messageOf } from '../errors.js';

const LINE_ENDS = '\\n\\r\\x85\\u2028\\u2029';
const NOT_WITHIN_CRLF = '(?!(?<=\\r)\\n)';
const END_BUT_FOR_A_LINE_END = `${NOT_WITHIN_CRLF}(?=(?:\\r\\n|[${LINE_ENDS}])?$)`;

/** Escapes that stand for a place or for several characters. */
const SEQUENCES: Record<string, string> = {
  A: '^',
  z: '$',
  Z: END_BUT_FOR_A_LINE_END,
  R: `(?:\\r\\n|[\\v\\f${LINE_ENDS}])`,
  b: '\\b',
  B: '\\B',
};

/** Java's classes that JavaScript lacks or draws otherwise, as they go between brackets. */
const CLASSES = new Map(
  Object.entries({
    s: '\\t-\\r ',
    h: ' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000',
    v: `\\v\\f${LINE_ENDS}`,
    Lower: 'a-z',
    Upper: 'A-Z',
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    XDigit: '0-9a-fA-F',
    Punct: '!-\\/:-@\\[-`{-~',
    Graph: '!-~',
    Print: ' -~',
    ASCII: '\\x00-\\x7f',
    Cntrl: '\\x00-\\x1f\\x7f',
    Blank: ' \\t',
    Space: '\\t-\\r ',
  }),
);

const CONTROLS: Record<string, number> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

/** A character by its code point, or an expression that matches one character. */
type Atom = number | string;

function pointSource(point: number): string {
  return `\\u{${point.toString(16)}}`;
}

/** Rewrites a pattern of java.util.regex as one of JavaScript's that matches the same text. */
class Translator {
  private rest: string;
  private readonly flags: string;

  constructor(private readonly pattern: string) {
    this.rest = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted?: string) =>
      quoted === undefined
        ? escape
        : Array.from(quoted, (char) => `\\x{${char.codePointAt(0)?.toString(16)}}`).join(''),
    );
    this.flags = this.take(/^(?:\(\?[ims]+\))+/)?.[0] ?? '';
  }

  regex(): RegExp {
    let source = '';
    while (this.rest !== '') source += this.item();
    try {
      return new RegExp(source, 'gu');
    } catch (error) {
      return this.refuse(messageOf(error).replace(/^.*: /s, '').toLowerCase());
    }
  }

  private item(): string {
    const quantifier = this.take(/^(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?/)?.[0];
    if (quantifier !== undefined) {
      return /.\+$/.test(quantifier) ? this.refuse('possessive quantifiers are not supported') : quantifier;
    }
    const same = this.take(/^(?:\((?:\?(?:[:=!]|<[=!]|<\w+>)|(?!\?))|[)|{])/)?.[0];
    if (same !== undefined) return same;
    if (this.take(/^\(/))
      this.refuse('atomic groups, and flags other than (?i), (?m) and (?s) at the start, are not supported');
    if (this.take(/^\[/)) return this.characterClass();
    if (this.take(/^\./)) return this.flags.includes('s') ? '[^]' : `[^${LINE_ENDS}]`;
    const multiline = this.flags.includes('m');
    if (this.take(/^\^/)) return multiline ? `(?<=^|[${LINE_ENDS}])${NOT_WITHIN_CRLF}(?!$)` : '^';
    if (this.take(/^\$/)) return multiline ? `${NOT_WITHIN_CRLF}(?=[${LINE_ENDS}]|$)` : END_BUT_FOR_A_LINE_END;
    const sequence = this.take(/^\\([AzZRbB])/);
    if (sequence) return SEQUENCES[sequence[1]];
    const reference = this.take(/^\\(?:[1-9]\d?|k<\w+>)/)?.[0];
    if (reference !== undefined) {
      return this.flags.includes('i') ? this.refuse('a back reference with (?i) is not supported') : reference;
    }
    const atom = this.atom();
    return typeof atom === 'string' ? atom : `[${this.range(atom, atom)}]`;
  }

  private characterClass(): string {
    const negated = this.take(/^\^/) !== undefined;
    let ranges = '';
    const classes: string[] = [];
    do {
      if (this.rest === '') this.refuse('a [ is not closed');
      if (this.take(/^(?:\[|&&)/)) this.refuse('nested classes and && are not supported: write \\[ for a bracket');
      const low = this.atom();
      const high = typeof low === 'number' && this.take(/^-(?=[^\]])/) ? this.atom() : low;
      if (typeof low === 'string') classes.push(low);
      else ranges += typeof high === 'number' ? this.range(low, high) : this.refuse('a range ends in a class');
    } while (!this.take(/^\]/));
    if (classes.length === 0) return `[${negated ? '^' : ''}${ranges}]`;
    // Lookahead, since alternatives that overlap would backtrack.
    return `(?:(?${negated ? '!' : '='}[${ranges}]|${classes.join('|')})[^])`;
  }

  /** Java's (?i) folds only ASCII letters. */
  private range(low: number, high: number): string {
    let source = `${pointSource(low)}-${pointSource(high)}`;
    for (const first of this.flags.includes('i') ? [0x41, 0x61] : []) {
      const [from, to] = [Math.max(low, first), Math.min(high, first + 25)];
      if (from <= to) source += `${pointSource(from ^ 0x20)}-${pointSource(to ^ 0x20)}`;
    }
    return source;
  }

  private atom(): Atom {
    const plain = this.take(/^(?:[^\\]|\\[^A-Za-z0-9])/u)?.[0];
    if (plain !== undefined) return plain.codePointAt(plain.startsWith('\\') ? 1 : 0) as number;
    const pair = this.take(/^\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/i);
    if (pair) return String.fromCharCode(parseInt(pair[1], 16), parseInt(pair[2], 16)).codePointAt(0) as number;
    const hex = this.take(/^\\(?:x\{([\da-fA-F]+)\}|x([\da-fA-F]{2})|u([\da-fA-F]{4}))/);
    if (hex) return parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const octal = this.take(/^\\0([0-3][0-7]{2}|[0-7]{1,2})/);
    if (octal) return parseInt(octal[1], 8);
    const control = this.take(/^\\([tnfrae])/);
    if (control) return CONTROLS[control[1]];
    const shorthand = this.take(/^\\([dDwWsShHvV])/)?.[1];
    if (shorthand !== undefined) {
      const members = CLASSES.get(shorthand.toLowerCase());
      return members === undefined ? `\\${shorthand}` : `[${shorthand < 'a' ? '^' : ''}${members}]`;
    }
    const property = this.take(/^\\([pP])(?:\{([\w=]+)\}|([A-Z]))/);
    if (property) return this.property(property[1], property[2] ?? property[3]);
    return this.refuse(`the escape ${this.rest.slice(0, 2)} is not supported`);
  }

  private property(letter: string, name: string): string {
    if (this.flags.includes('i') && /Lower|Upper|L[lut]$/.test(name))
      this.refuse(`\\p{${name}} with (?i) is not supported`);
    const members = CLASSES.get(name);
    if (members !== undefined) return `[${letter === 'P' ? '^' : ''}${members}]`;
    const bare = name.replace(/^Is/, '');
    const isScript =
      bare !== name && bare.length > 2 && !/^(?:Alphabetic|Letter|Lowercase|Uppercase|White_Space)$/.test(bare);
    return `\\${letter}{${isScript ? 'Script=' : ''}${bare}}`;
  }

  private take(shape: RegExp): RegExpExecArray | undefined {
    const match = shape.exec(this.rest) ?? undefined;
    if (match !== undefined) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private refuse(reason: string): never {
    throw new PlanframeError(
      'INVALID_PARAMETER_VALUE',
      `Cannot use the regular expression '${this.pattern}': ${reason}.`,
    );
  }
}

/** A global JavaScript regular expression for a pattern in Java's syntax, which is Spark's. */
export function javaRegex(pattern: string): RegExp {
  return new Translator(pattern).regex();
}
