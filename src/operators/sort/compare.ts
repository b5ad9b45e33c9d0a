import { isValid, type BytesVector, type FixedVector, type ListVector } from '../vectors/vector.js';
import { storageOf, type StructVector, type Vector } from '../vectors/vector.js';

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Negative where the left row comes first, and 0 where the two tie. */
export type RowComparator = (leftRow: number, rightRow: number) => number;

/** Also the order inside a list or struct. A descending key reverses it as a whole. */
export const ASCENDING: Direction = { descending: false, nullsFirst: true };

function compareFixed({ type, values: left }: FixedVector, { values: right }: FixedVector): RowComparator {
  const width = storageOf(type)!.width;
  if (width === 1) {
    return (leftRow, rightRow) => {
      const a = left[leftRow];
      const b = right[rightRow];
      return a < b ? -1 : a > b ? 1 : a === b ? 0 : Number(a !== a) - Number(b !== b);
    };
  }
  return (leftRow, rightRow) => {
    for (let word = width - 1; word >= 0; word--) {
      const a = left[leftRow * width + word];
      const b = right[rightRow * width + word];
      if (a !== b) return (word === width - 1 ? a < b : a >>> 0 < b >>> 0) ? -1 : 1;
    }
    return 0;
  };
}

function compareBytes(left: BytesVector, right: BytesVector): RowComparator {
  const { offsets: leftOffsets, bytes: leftBytes } = left;
  const { offsets: rightOffsets, bytes: rightBytes } = right;
  return (leftRow, rightRow) => {
    let a = leftOffsets[leftRow];
    let b = rightOffsets[rightRow];
    const leftEnd = leftOffsets[leftRow + 1];
    const rightEnd = rightOffsets[rightRow + 1];
    for (; a < leftEnd && b < rightEnd; a++, b++) {
      if (leftBytes[a] !== rightBytes[b]) return leftBytes[a] - rightBytes[b];
    }
    return leftEnd - a - (rightEnd - b);
  };
}

function compareLists(left: ListVector, right: ListVector): RowComparator {
  const compareElements = keyComparator(left.child, right.child, ASCENDING);
  return (leftRow, rightRow) => {
    let a = left.offsets[leftRow];
    let b = right.offsets[rightRow];
    const leftEnd = left.offsets[leftRow + 1];
    const rightEnd = right.offsets[rightRow + 1];
    for (; a < leftEnd && b < rightEnd; a++, b++) {
      const order = compareElements(a, b);
      if (order !== 0) return order;
    }
    return leftEnd - a - (rightEnd - b);
  };
}

/** Ascending, for rows that are not null. */
function valueComparator(left: Vector, right: Vector): RowComparator {
  if (left.layout === 'dictionary') {
    const { codes, entries } = left;
    if (right.layout === 'dictionary' && right.entries === entries) {
      const compare = valueComparator(entries, entries);
      const rightCodes = right.codes;
      return (a, b) => (codes[a] === rightCodes[b] ? 0 : compare(codes[a], rightCodes[b]));
    }
    const compare = valueComparator(entries, right);
    return (a, b) => compare(codes[a], b);
  }
  if (right.layout === 'dictionary') {
    const { codes, entries } = right;
    const compare = valueComparator(left, entries);
    return (a, b) => compare(a, codes[b]);
  }
  switch (left.layout) {
    case 'fixed':
      return compareFixed(left, right as FixedVector);
    case 'bytes':
      return compareBytes(left, right as BytesVector);
    case 'list':
      return compareLists(left, right as ListVector);
    case 'struct':
      return rowComparator(
        left.children,
        (right as StructVector).children,
        left.children.map(() => ASCENDING),
      );
  }
}

/** Compares rows of two vectors of one type, in any layouts. */
export function keyComparator(left: Vector, right: Vector, { descending, nullsFirst }: Direction): RowComparator {
  const compare = valueComparator(left, right);
  const { validity: leftValidity } = left;
  const { validity: rightValidity } = right;
  if (!leftValidity && !rightValidity) return descending ? (a, b) => 0 - compare(a, b) : compare;
  const nullOrder = nullsFirst ? -1 : 1;
  return (a, b) => {
    const leftValid = isValid(leftValidity, a);
    if (leftValid !== isValid(rightValidity, b)) return leftValid ? -nullOrder : nullOrder;
    if (!leftValid) return 0;
    return descending ? 0 - compare(a, b) : compare(a, b);
  };
}

/** Spark's order over several keys: NaN last and equal to itself, -0.0 equal to 0.0, strings as UTF-8 bytes. */
export function rowComparator(
  left: readonly Vector[],
  right: readonly Vector[],
  directions: readonly Direction[],
): RowComparator {
  const comparators = left.map((key, index) => keyComparator(key, right[index], directions[index]));
  if (comparators.length === 1) return comparators[0];
  return (a, b) => {
    for (let index = 0; index < comparators.length; index++) {
      const order = comparators[index](a, b);
      if (order !== 0) return order;
    }
    return 0;
  };
}
