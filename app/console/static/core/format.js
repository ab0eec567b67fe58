// Measured figures as text.

export const MISSING = "–";
export const MINUS = "−";

const formats = new Map();

export function number(value, places = 0, mostPlaces = places) {
  if (value === null || value === undefined) return MISSING;
  const key = `${places}-${mostPlaces}`;
  if (!formats.has(key)) {
    const digits = { minimumFractionDigits: places, maximumFractionDigits: mostPlaces };
    formats.set(key, new Intl.NumberFormat("en", { ...digits, signDisplay: "negative" }));
  }
  return formats.get(key).format(value).replace("-", MINUS);
}

export const kwh = (value) => number(value, 3);
export const totalKwh = (value) => number(value, Math.abs(value) < 10 ? 2 : 1);
export const kw = (value) => number(value, 2);
export const perUnit = (value) => number(value, 3);
export const percent = (value) => number(value, 1);

/** A setting or a quantity with all the digits that it was given. */
export const asGiven = (value) => number(value, 0, 6);

export const count = (how, one, many = `${one}s`) => `${number(how)} ${how === 1 ? one : many}`;

/** `external_grid 0` becomes `External grid 0`. */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1).replaceAll("_", " ");

/** `a, b and c`. */
export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

/** `a, b, c and 2 more`. */
export const firstFew = (items, most = 3) =>
  listed(items.length > most ? [...items.slice(0, most), `${number(items.length - most)} more`] : items);

/** For sorting: `9 Mill Lane` comes before `11 Mill Lane`. */
export const alphabetically = new Intl.Collator("en", { numeric: true }).compare;

export const byName = (rows) => rows.toSorted((a, b) => alphabetically(a.name, b.name));
