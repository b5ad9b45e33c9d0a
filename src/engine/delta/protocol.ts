import { PlanframeError } from '../../planner/errors.js';
import type { Metadata, Protocol } from './actions.js';
import { allFields, type Layout } from './schema.js';

const READER_FEATURES = [
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  // Some writers list these on every table. A column of the type is refused when the schema is read.
  'variantType',
  'variantType-preview',
];

/** What each writer version before 7 adds to the one before. */
const LEGACY_WRITER_FEATURES = [
  [],
  ['appendOnly', 'invariants'],
  ['checkConstraints'],
  ['changeDataFeed', 'generatedColumns'],
  ['columnMapping'],
  ['identityColumns'],
];

const WRITER_FEATURES = [
  ...READER_FEATURES,
  ...LEGACY_WRITER_FEATURES.flat(),
  'allowColumnDefaults',
  'domainMetadata',
  'inCommitTimestamp',
];

/** Keys of a column's metadata that put a rule on new rows, in SQL that planframe does not run. */
const COLUMN_RULES = new Map([
  ['delta.invariants', 'an invariant (invariants)'],
  ['delta.generationExpression', 'a generated value (generatedColumns)'],
  ['delta.identity.start', 'an identity (identityColumns)'],
  ['CURRENT_DEFAULT', 'a default value (allowColumnDefaults)'],
  ['__CHAR_VARCHAR_TYPE_STRING', 'a length limit (char or varchar)'],
]);

/** What an operation does to a table's rows, which decides the features that it must honour. */
export interface Effects {
  readonly makesRows?: boolean;
  readonly removesRows?: boolean;
  /** It copies some rows of a file while it changes others. */
  readonly rewritesFiles?: boolean;
}

export function isEnabled(metadata: Metadata, property: string): boolean {
  return metadata.configuration?.[property]?.toLowerCase() === 'true';
}

function refuse(verb: string, root: string, reason: string): never {
  throw new PlanframeError(
    'UNSUPPORTED_FEATURE',
    `Cannot ${verb} the Delta table at ${root}: ${reason}, which planframe does not support.`,
  );
}

function checkFeatures(
  verb: string,
  root: string,
  features: Protocol['readerFeatures'],
  supported: readonly string[],
): void {
  const unknown = features?.filter((feature) => !supported.includes(feature)) ?? [];
  if (unknown.length > 0) refuse(verb, root, `it needs the table feature ${unknown.join(' and ')}`);
}

export function checkReadable(root: string, protocol: Protocol, metadata: Metadata): void {
  if (protocol.minReaderVersion > 3)
    refuse('read', root, `its protocol needs reader version ${protocol.minReaderVersion}`);
  checkFeatures('read', root, protocol.readerFeatures, READER_FEATURES);
  const provider = metadata.format?.provider ?? 'parquet';
  if (provider.toLowerCase() !== 'parquet') refuse('read', root, `its files are in the format ${provider}`);
}

function checkRowRules(root: string, { metadata, fields }: Layout): void {
  for (const [key, sql] of Object.entries(metadata.configuration ?? {})) {
    const name = /^delta\.constraints\.(.*)/i.exec(key)?.[1];
    if (name) refuse('write rows to', root, `it has the CHECK constraint ${name} (${sql}; checkConstraints)`);
  }
  for (const field of allFields(fields)) {
    for (const key of Object.keys(field.metadata ?? {})) {
      if (COLUMN_RULES.has(key)) refuse('write rows to', root, `column '${field.name}' has ${COLUMN_RULES.get(key)}`);
    }
  }
}

export function checkWritable(
  table: { readonly root: string; readonly protocol: Protocol; readonly layout: Layout },
  effects: Effects,
): void {
  const { root, protocol, layout } = table;
  if (protocol.minWriterVersion > 7)
    refuse('change', root, `its protocol needs writer version ${protocol.minWriterVersion}`);
  checkFeatures('change', root, protocol.writerFeatures, WRITER_FEATURES);
  if (effects.makesRows) checkRowRules(root, layout);
  if (effects.removesRows && isEnabled(layout.metadata, 'delta.appendOnly')) {
    throw new PlanframeError(
      'CONSTRAINT_VIOLATION',
      `Cannot change or remove rows of the Delta table at ${root}: it is append-only (delta.appendOnly).`,
    );
  }
  // Readers of the feed work out the changes themselves where whole files come and go.
  if (effects.rewritesFiles && isEnabled(layout.metadata, 'delta.enableChangeDataFeed')) {
    refuse(
      'change rows of',
      root,
      'that needs files for its change data feed (changeDataFeed, delta.enableChangeDataFeed)',
    );
  }
}

export function writerFeatures({ minWriterVersion, writerFeatures: listed }: Protocol): readonly string[] {
  return minWriterVersion >= 7 ? (listed ?? []) : LEGACY_WRITER_FEATURES.slice(0, minWriterVersion).flat();
}

/** The lowest protocol that can hold `layout`. It is `current` itself where that will do. */
export function protocolFor(
  layout: Layout,
  current: Protocol = { minReaderVersion: 1, minWriterVersion: 2 },
): Protocol {
  const hasNtz = allFields(layout.fields).some(({ type }) => /(^|ype":)"timestamp_ntz"/.test(JSON.stringify(type)));
  if (!hasNtz || current.readerFeatures?.includes('timestampNtz')) return current;
  const features = [...writerFeatures(current), 'timestampNtz'];
  return {
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: features.filter((feature) => READER_FEATURES.includes(feature)),
    writerFeatures: features,
  };
}
