import { setImmediate } from 'node:timers/promises';
import type { DataFile } from '../../../../planner/source.js';
import type { Field } from '../../../../planner/types.js';
import { failure } from '../../binary/failure.js';
import { mergeFields } from '../../binary/merge-schemas.js';
import type { Inspection } from '../../format.js';
import { footerOf } from './footer.js';
import type { Member } from './schema.js';
import { decodedBytes, type ParquetSettings } from './split.js';

/** Footers read for the size estimates, where the schema does not need them all. */
const SAMPLED_FILES = 16;
const FILES_BETWEEN_PAUSES = 256;

export async function inspectFiles(
  files: readonly DataFile[],
  given: readonly Field[] | undefined,
  mergeSchema: boolean,
): Promise<Inspection> {
  const merging = mergeSchema && !given;
  const stride = merging ? 1 : Math.ceil(files.length / SAMPLED_FILES);
  const inspected = [...files];
  let schema = given ?? [];
  let merged: readonly Member[] | undefined;
  const seen = { fileBytes: 0, rows: 0, bytes: 0 };
  for (let index = 0; index < files.length; index += stride) {
    if (merging && index % FILES_BETWEEN_PAUSES === FILES_BETWEEN_PAUSES - 1) await setImmediate();
    const file = files[index];
    const { members, leaves, groups, rows } = footerOf(file.path);
    if (merging ? members !== merged : index === 0 && !given) {
      merged = members;
      try {
        schema = mergeFields(
          schema,
          members.map(({ name, shape }) => ({ name, type: shape.type })),
        );
      } catch (error) {
        throw failure('Parquet', 'read', file.path, error);
      }
    }
    inspected[index] = { ...file, rows };
    seen.fileBytes += file.bytes;
    seen.rows += rows;
    for (const { chunks } of groups) for (const leaf of leaves) seen.bytes += decodedBytes(leaf, chunks[leaf.index]);
  }
  const scale = stride === 1 ? 1 : files.reduce((sum, file) => sum + file.bytes, 0) / Math.max(seen.fileBytes, 1);
  const settings: ParquetSettings = { exactNames: !given };
  return {
    schema,
    settings,
    files: inspected,
    rows: Math.round(seen.rows * scale),
    bytes: Math.round(seen.bytes * scale),
  };
}
