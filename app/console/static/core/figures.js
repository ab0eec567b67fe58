// Totals and extremes of rows, some of whose figures may be null.

export const total = (rows, pick) => rows.reduce((sum, row) => sum + (pick(row) ?? 0), 0);

export const lowest = (rows, pick) => extreme(rows, pick, Math.min);

export const highest = (rows, pick) => extreme(rows, pick, Math.max);

function extreme(rows, pick, choose) {
  const known = rows.map(pick).filter((value) => value !== null && value !== undefined);
  return known.length ? known.reduce((best, value) => choose(best, value)) : null;
}
