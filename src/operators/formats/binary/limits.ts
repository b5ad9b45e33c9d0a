import { PlanframeError } from '../../../planner/errors.js';

interface Limit {
  readonly most: number;
  readonly of: string;
}

export const FOOTER_BYTES: Limit = { most: 256 * 2 ** 20, of: 'bytes in the footer' };
export const PAGE_HEADER_BYTES: Limit = { most: 16 * 2 ** 20, of: 'bytes in a page header' };
export const PAGE_DATA_BYTES: Limit = { most: 512 * 2 ** 20, of: 'bytes in a page' };
export const COLUMNS: Limit = { most: 100_000, of: 'columns and nested fields' };
/** A struct takes one level, and a list or map two. */
export const NESTING: Limit = { most: 200, of: 'levels of nesting' };
export const LIST_ELEMENTS: Limit = { most: 2 ** 27, of: 'list elements in a page or batch' };

export function checkLimit(count: number, { most, of }: Limit): void {
  if (count > most) throw new PlanframeError('LIMIT_EXCEEDED', `${count} ${of} is past the limit of ${most}`);
}
