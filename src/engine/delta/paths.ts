import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeZ85 } from '../../operators/formats/deletion-vector.js';
import { PlanframeError } from '../../planner/errors.js';
import type { DeletionVector, FileAction } from './actions.js';

const UUID_CHARACTERS = 20;

function decodePath(uri: string): string {
  if (!uri.includes('%')) return uri;
  try {
    return decodeURIComponent(uri);
  } catch {
    // Early writers did not encode paths, so a stray % stands for itself.
    return uri;
  }
}

/** A relative path as the log holds it: URI-encoded, on top of the escaping in its folders' names. */
export function encodePath(path: string): string {
  // Escape no more than a URI needs: delta-rs fails to remove a file whose path has, say, %2B for a plus sign.
  return encodeURI(path).replace(/[#?]/g, encodeURIComponent);
}

/** The file that a URI in the log names. */
export function localPath(folder: string, uri: string): string {
  if (!/^[a-z][a-z\d+.-]*:\//i.test(uri)) return resolve(folder, decodePath(uri));
  try {
    return fileURLToPath(uri);
  } catch (cause) {
    throw new PlanframeError(
      'UNSUPPORTED_FEATURE',
      `The Delta table at ${folder} refers to ${uri}, which is not a local file.`,
      { cause },
    );
  }
}

/** What identifies a file in the log: the same data under another deletion vector is another file. */
export function fileKey({ path, deletionVector: vector }: FileAction): string {
  const name = decodePath(path);
  return vector ? `${name}\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : name;
}

/** Undefined for a vector that the log holds inline. */
export function deletionVectorPath(root: string, { storageType, pathOrInlineDv }: DeletionVector): string | undefined {
  if (storageType === 'i') return undefined;
  if (storageType === 'p') return localPath(root, pathOrInlineDv);
  const id = storageType === 'u' ? decodeZ85(pathOrInlineDv.slice(-UUID_CHARACTERS)) : undefined;
  if (id?.length !== 16) {
    throw new PlanframeError(
      'INVALID_TABLE',
      `The Delta table at ${root} names a deletion vector that is not valid: ${storageType}${pathOrInlineDv}.`,
    );
  }
  const uuid = id.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return resolve(root, pathOrInlineDv.slice(0, -UUID_CHARACTERS), `deletion_vector_${uuid}.bin`);
}

/** The data file, and its deletion vector's file if it has one. */
export function filesBehind(root: string, file: FileAction): string[] {
  const vector = file.deletionVector && deletionVectorPath(root, file.deletionVector);
  return vector ? [localPath(root, file.path), vector] : [localPath(root, file.path)];
}
