// Market time. Nothing here depends on the browser's own time zone.

const DAY_MS = 86_400_000;
const DATE = { day: "numeric", month: "short", year: "numeric" };
const formats = new Map();

function written(instant, timeZone, options, locale = "en-GB") {
  const key = JSON.stringify([timeZone, options, locale]);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { timeZone, ...options }));
  return formats.get(key).format(new Date(instant));
}

/** `14:15`, with no offset even in a repeated hour. */
export const timeOfDay = (instant, zone) => written(instant, zone, { timeStyle: "short", hourCycle: "h23" });

/** `14:15`. In the hour that a clock change repeats, the offset tells the passes apart: `02:15 UTC+2`. */
export function clock(instant, zone) {
  const reading = timeOfDay(instant, zone);
  const shifted = [-60, -30, 30, 60].map((minutes) => shiftedBy(instant, minutes));
  if (!shifted.some((other) => timeOfDay(other, zone) === reading)) return reading;
  const offset = written(instant, zone, { timeZoneName: "shortOffset" }).split("GMT")[1];
  return `${reading} UTC${offset || "+0"}`;
}

export const dateAndClock = (instant, zone) => `${written(instant, zone, DATE)}, ${clock(instant, zone)}`;

/** The day in market time, as `2030-06-03`. Swedish dates are written that way. */
export const dayOf = (instant, zone) => written(instant, zone, { dateStyle: "short" }, "sv-SE");

export const today = (zone) => dayOf(Date.now(), zone);

export const longDay = (day) => written(day, "UTC", { dateStyle: "full" });

export const shortDay = (day) => written(day, "UTC", DATE);

export const monthName = (day) => written(day, "UTC", { month: "long", year: "numeric" });

/** The `first` and `last` days of a day's month. */
export function monthOf(day) {
  const firstOf = (any) => `${any.slice(0, 7)}-01`;
  return { first: firstOf(day), last: addDays(firstOf(addDays(firstOf(day), 31)), -1) };
}

export const addDays = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);

export function isDay(text) {
  return (
    /^(19[7-9]|2[01]\d)\d-\d\d-\d\d$/.test(text) &&
    !Number.isNaN(Date.parse(text)) &&
    addDays(text, 0) === text
  );
}

export function shiftedBy(instant, minutes) {
  return new Date(new Date(instant).getTime() + minutes * 60_000).toISOString().replace(/\.\d+Z/, "Z");
}

/** `14:15–14:30`. */
export function blockSpan(start, market) {
  const end = shiftedBy(start, market.block_minutes);
  return `${clock(start, market.timezone)}–${clock(end, market.timezone)}`;
}
