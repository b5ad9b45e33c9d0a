// Writes docs/functions.md from the function definitions: npx tsx scripts/function-reference.ts
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { allFunctions } from '../src/planner/functions/registry.js';

export const REFERENCE_PATH = fileURLToPath(new URL('../docs/functions.md', import.meta.url));

const INTRODUCTION = `<!-- Written by scripts/function-reference.ts. Edit that script or the definitions in src/planner/functions. -->

# Functions

Names, result types and answers are those of Spark 4 in ANSI mode, apart from the [differences](#differences-from-spark) below.
An entry written \`a.name(b)\` is a method of a column; import the others from \`planframe\`.
A null argument gives null unless the entry says otherwise. Aggregates skip nulls, apart from \`count()\`, \`first\`, \`last\` and
the \`value\` of \`minBy\` and \`maxBy\`. Overflow, a bad cast and division by zero are errors that name the expression and the value.`;

const RULES = `## Implicit casts

A JavaScript integer is an int32 literal, or int64 where it is too large for that. Any other number is float64.

| Where these meet | Both become |
| --- | --- |
| Two integers | The wider |
| A float and another kind of number | float64 |
| A decimal and a decimal or integer | A decimal with room for both. Past 38 digits, the fraction gives way. |
| A string and an integer | int64 |
| A string and another number | float64 |
| A string and a boolean, binary, date or timestamp | The other's type: \`col('day').lt('2024-03-15')\` |
| Two of date, timestamp_ntz and timestamp | The later in that list |
| Two lists, maps or structs | The same shape, with these rules inside |

Decimal arithmetic is exact where the result fits 38 digits, and a quotient has at least 6 places. To keep it exact beside
a fraction, write the fraction as a decimal: \`col('price').times(lit('1.05').cast('decimal(3,2)'))\`.

## Datetime patterns

Patterns are Spark's. Put plain letters in single quotes, and optional parts in square brackets: \`yyyy-MM-dd['T'HH:mm]\`.

| Letters | Meaning | Examples |
| --- | --- | --- |
| \`yyyy\`, \`yy\` | Year. Two digits parse as 2000 to 2099. | 2024, 24 |
| \`M\`, \`MM\`, \`MMM\`, \`MMMM\`, or \`L\` | Month | 3, 03, Mar, March |
| \`d\`, \`D\` | Day of the month, of the year | 15, 75 |
| \`E\`, \`EEEE\` | Weekday; formatting only | Fri, Friday |
| \`Q\`, \`QQQ\`, \`QQQQ\`, or \`q\` | Quarter; formatting only | 1, Q1, 1st quarter |
| \`H\`, \`k\`, \`K\`, \`h\` | Hour: 0–23, 1–24, 0–11, 1–12 | 0, 24, 0, 12 |
| \`a\` | Half of the day | AM |
| \`m\`, \`s\`, \`SSS\` | Minute, second, fraction | 30, 5, 120 |
| \`X\`, \`XX\`, \`XXX\`, \`Z\` | Offset. \`X\` writes zero as Z, and \`x\` as digits. | -04, -0400, -04:00, -0400 |
| \`VV\` | Zone | America/New_York |

A time that the clocks skip moves later by the length of the gap. A time that they repeat is the earlier of the two.
The machine's own zone plays no part.

## Regular expressions

Patterns are strings in Java's syntax, as in Spark. So \`\\s\`, \`\\w\` and \`(?i)\` know only ASCII, and \`$\` also matches before
a final line break. The flags \`(?i)\`, \`(?m)\` and \`(?s)\` go at the start.

## Differences from Spark

| Case | planframe | Spark |
| --- | --- | --- |
| \`corr\` of a flat series | Null, on both back ends | A division-by-zero error |
| \`dateTrunc\` with a constant unit that does not exist | An error at the call | Null |
| \`aggregate\` from \`0\`, with a function that adds floats | The total becomes a float | A type error |
| A difference of dates or timestamps, and \`sequence\` of them | Refused: there is no interval type | Allowed |
| Possessive quantifiers, atomic groups, nested classes, \`&&\`, and other flags in a regular expression | Refused | Allowed |
| \`\\b\` in a regular expression | Only ASCII letters, digits and \`_\` make words | On Java 17, any letter does |
| Pattern letters \`G\`, \`F\`, \`O\`, \`z\`, and four or five \`Z\` | Refused | Allowed |
| Casts of hexadecimal floats, of a time without a date, and of words such as \`now\` | An error | Allowed |
| A string literal in \`greatest\`, \`least\` and \`arrayContains\`; int64 as days or as a list index; a date or string in \`unixMillis\` and \`unixMicros\` | Cast implicitly | A type error |
| Seconds too large for a timestamp | An error | The last timestamp, or a value that wrapped round |
| \`negate\` of a decimal with more than 34 digits | Exact | May overflow |
| \`toTimestamp\` of a timestamp_ntz, with a pattern | The same wall-clock time | Read as UTC |
| An empty match inside an emoji or other astral character | There is none | Cuts the character in two |
| A fraction with no separator before it, as in \`ssSSS\` | Parsed | An error |
| A float as text | The fewest digits that identify it | On Java 17, now and then more |`;

export function functionReference(): string {
  const families = new Map<string, string[]>();
  for (const { family, signature, doc } of allFunctions()) {
    families.set(family, [...(families.get(family) ?? []), `| \`${signature}\` | ${doc} |`]);
  }
  const tables = [...families].map(
    ([family, rows]) => `## ${family}\n\n| Call | Result |\n| --- | --- |\n${rows.join('\n')}`,
  );
  return `${[INTRODUCTION, ...tables, RULES].join('\n\n')}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(REFERENCE_PATH, functionReference());
