import { isInteger, isNumeric, type Field } from '../../../planner/types.js';
import { COMMA } from '../text/ascii.js';
import { HAS_FRACTION, IS_TEXT, typeFrom } from '../text/evidence.js';
import type { DateOrder, DecimalMark } from '../text/options.js';
import { ambiguousDate, ambiguousNumber, type Spelling } from '../text/parse-cell.js';
import {
  DOTTED_DATE,
  FRACTION_IF_COMMA,
  FRACTION_IF_POINT,
  NEEDS_COMMA,
  NEEDS_DAY_FIRST,
  NEEDS_MONTH_FIRST,
  NEEDS_POINT,
  UNCLEAR_COMMA,
  UNCLEAR_ORDER,
  UNCLEAR_POINT,
} from './classify.js';
import type { CsvReadOptions } from './options.js';
import type { Survey } from './survey.js';

/* Settles decimal marks and date orders: by the option, else by the column, else its file, else all the files. */

const SEMICOLON = 59;

function markShown(evidence: number): DecimalMark | undefined {
  const needs = evidence & (NEEDS_POINT | NEEDS_COMMA);
  return needs === NEEDS_POINT ? '.' : needs === NEEDS_COMMA ? ',' : undefined;
}

function orderShown(evidence: number): DateOrder | undefined {
  const needs = evidence & (NEEDS_DAY_FIRST | NEEDS_MONTH_FIRST);
  return needs === NEEDS_DAY_FIRST ? 'dmy' : needs === NEEDS_MONTH_FIRST ? 'mdy' : undefined;
}

/** The evidence of a file's columns together, leaving out those that are text. */
export function fileEvidence({ profiles }: Survey): number {
  return profiles.reduce((all, { evidence }) => (typeFrom(evidence).kind === 'string' ? all : all | evidence), 0);
}

/** The spelling of one file's columns. Other files count only where the file itself shows nothing. */
export class FileSpelling {
  private readonly evidence: number;
  private readonly delimiter: number;

  constructor(
    private readonly survey: Survey,
    private readonly allFiles: number,
    private readonly options: CsvReadOptions,
  ) {
    this.evidence = fileEvidence(survey);
    this.delimiter = survey.layout.dialect.delimiter;
  }

  /** A column's evidence for its type, now that fractions can be told from thousands. */
  typeEvidence(field: number): number {
    const { evidence } = this.survey.profiles[field];
    const mark = this.mark(evidence);
    const order = this.order(evidence);
    const contradicts =
      (mark === '.' ? NEEDS_COMMA : NEEDS_POINT) | (order === 'dmy' ? NEEDS_MONTH_FIRST : NEEDS_DAY_FIRST);
    // Between commas, and beside numbers with points, "1,2" is more likely a list than a number.
    const isList = !this.options.decimal && mark === ',' && this.delimiter === COMMA && this.evidence & NEEDS_POINT;
    if (evidence & contradicts || isList) return IS_TEXT;
    return evidence & (mark === ',' ? FRACTION_IF_COMMA : FRACTION_IF_POINT) ? evidence | HAS_FRACTION : evidence;
  }

  /** Throws if the column has a value that could still be read two ways. */
  of(field: number, { name, type }: Field, isInferred: boolean): Spelling {
    const { evidence, unclear } = this.survey.profiles[field];
    if (isNumeric(type)) {
      // In a column said to be whole, 1,234 is no fraction.
      const isThousands = !isInferred && isInteger(type) && evidence & UNCLEAR_COMMA;
      const decimal = this.mark(evidence) ?? (isThousands ? '.' : undefined);
      if (!decimal && evidence & (UNCLEAR_POINT | UNCLEAR_COMMA)) throw ambiguousNumber(unclear!, name);
      return { decimal };
    }
    if (type.kind !== 'date' && type.kind !== 'timestamp' && type.kind !== 'timestamp_ntz') return {};
    const dateOrder = this.order(evidence);
    if (!dateOrder && evidence & UNCLEAR_ORDER) throw ambiguousDate(unclear!, name);
    return { dateOrder };
  }

  private mark(evidence: number): DecimalMark | undefined {
    const own = this.options.decimal ?? markShown(evidence);
    if (own) return own;
    const usual = this.delimiter === SEMICOLON ? ',' : '.';
    if (evidence & NEEDS_POINT) return usual;
    const around = markShown(this.evidence & (NEEDS_POINT | NEEDS_COMMA) ? this.evidence : this.allFiles);
    // Only semicolons suggest that 1.234 is a thousand. Elsewhere another column's decimal comma only casts doubt.
    if (!(evidence & UNCLEAR_POINT) || usual === ',') return around;
    if (this.delimiter === COMMA && around === ',') return undefined;
    return markShown(this.evidence) ?? (evidence & UNCLEAR_COMMA ? undefined : '.');
  }

  private order(evidence: number): DateOrder | undefined {
    const own = this.options.dateOrder ?? orderShown(evidence);
    if (own) return own;
    if (evidence & DOTTED_DATE) return 'dmy';
    return orderShown(this.evidence & (NEEDS_DAY_FIRST | NEEDS_MONTH_FIRST) ? this.evidence : this.allFiles);
  }
}
