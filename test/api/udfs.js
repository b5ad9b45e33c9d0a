export const next = (n) => n + 1;
export const allNext = (column) => column.map(next);
