import { PlanframeError } from '../../../planner/errors.js';
import type { DataFile } from '../../../planner/source.js';
import { STRING, formatType, isNested, type Field } from '../../../planner/types.js';
import type { Inspection } from '../format.js';
import { examineText } from '../text/encoding.js';
import { typeFrom } from '../text/evidence.js';
import { explainFault } from '../text/locate.js';
import { missingColumn, statedFields } from '../text/options.js';
import type { Spelling } from '../text/parse-cell.js';
import { allowances, rowBytes } from '../text/sample.js';
import type { TextFile } from '../text/source.js';
import { HAS_NULL } from './classify.js';
import { findLayout, type CsvLayout } from './layout.js';
import type { CsvReadOptions } from './options.js';
import { FileSpelling, fileEvidence } from './spelling.js';
import { surveyFile, type Survey } from './survey.js';

export interface CsvSettings {
  readonly options: CsvReadOptions;
  /** The columns whose types the user gave. */
  readonly stated: readonly string[];
}

export interface CsvDetails {
  readonly text: TextFile;
  /** Its names are the schema's, where the schema has them. */
  readonly layout: CsvLayout;
  readonly spellings: readonly Spelling[];
  readonly dataEnd: number;
}

/** Respells each of `names` as one of `known`: the same, or else one that differs in letter case alone and is free. */
function matchNames(names: readonly string[], known: Iterable<string>): string[] {
  const own = new Set(names);
  const all = new Set(known);
  const free = new Map([...all].filter((name) => !own.has(name)).map((name) => [name.toLowerCase(), name]));
  return names.map((name) => {
    const match = all.has(name) ? undefined : free.get(name.toLowerCase());
    if (match !== undefined) free.delete(name.toLowerCase());
    return match ?? name;
  });
}

export function refuseNested(fields: readonly Field[], remedy: string): void {
  const nested = fields.find((field) => isNested(field.type));
  if (!nested) return;
  const message = `CSV cannot hold the column '${nested.name}', of type ${formatType(nested.type)}. ${remedy}`;
  throw new PlanframeError('UNSUPPORTED_FEATURE', message);
}

/** Without a header, a schema names the columns by position. */
function namedBySchema(layout: CsvLayout, schema: readonly Field[]): CsvLayout {
  return { ...layout, names: schema.map((field) => field.name), leastFields: schema.length };
}

/** Drops the unnamed, empty columns that a delimiter at the end of each line makes. */
function withoutEmptyTail(survey: Survey): Survey {
  const { layout, profiles } = survey;
  const width = Math.max(layout.leastFields, profiles.findLastIndex(({ evidence }) => evidence & ~HAS_NULL) + 1);
  return { ...survey, layout: { ...layout, names: layout.names.slice(0, width) }, profiles: profiles.slice(0, width) };
}

export async function inspectCsv(
  files: readonly DataFile[],
  options: CsvReadOptions,
  given: readonly Field[] | undefined,
): Promise<Inspection> {
  const stated = statedFields(given, options);
  refuseNested(stated, 'Read it as a string.');
  const statedTypes = new Map(stated.map((field) => [field.name, field.type]));
  const infers = !given && options.inferTypes !== false;
  const isText = (name: string): boolean => (statedTypes.get(name)?.kind ?? (infers ? '' : 'string')) === 'string';

  const evidence = new Map<string, number>();
  const surveys: Survey[] = [];
  for (const [index, allowance] of allowances(files, options).entries()) {
    const survey = await examineText(files[index], options.encoding, async (file) => {
      const found = await findLayout(file, options, infers && stated.length === 0);
      const layout =
        given && options.header === false
          ? namedBySchema(found, given)
          : { ...found, names: matchNames(found.names, [...statedTypes.keys(), ...evidence.keys()]) };
      return withoutEmptyTail(await surveyFile(file, layout, allowance, options, isText));
    });
    for (const name of survey.layout.names) evidence.set(name, 0);
    surveys.push(survey);
  }
  const absent = stated.find((field) => !evidence.has(field.name));
  if (absent && evidence.size > 0) throw missingColumn(files[0].path, absent.name, [...evidence.keys()]);

  const allFiles = surveys.reduce((all, survey) => all | fileEvidence(survey), 0);
  const spellings = surveys.map((survey) => new FileSpelling(survey, allFiles, options));
  for (const [index, { layout }] of surveys.entries()) {
    layout.names.forEach((name, field) =>
      evidence.set(name, evidence.get(name)! | spellings[index].typeEvidence(field)),
    );
  }
  const inferred = [...evidence].map(([name, shown]) => {
    return { name, type: statedTypes.get(name) ?? (infers ? typeFrom(shown) : STRING) };
  });
  const schema = given ?? (evidence.size > 0 ? inferred : stated);

  const described: DataFile[] = [];
  const fields = new Map(schema.map((field) => [field.name, field]));
  for (const [index, { file, layout, dataEnd }] of surveys.entries()) {
    try {
      const spellingOf = (name: string, field: number): Spelling =>
        fields.has(name) ? spellings[index].of(field, fields.get(name)!, !statedTypes.has(name)) : {};
      const details: CsvDetails = { text: file, layout, spellings: layout.names.map(spellingOf), dataEnd };
      described.push({ ...files[index], details });
    } catch (error) {
      throw await explainFault(file, error);
    }
  }
  const rows = surveys.reduce((sum, survey) => sum + survey.rows, 0);
  const settings: CsvSettings = { options, stated: [...statedTypes.keys()] };
  return { schema, settings, files: described, rows, bytes: rows * rowBytes(schema) };
}
