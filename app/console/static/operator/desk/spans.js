// Spans of time as people say them, and as the API takes them. A span's `end` is the first block left out.
import { get } from "../../core/api.js";
import { addDays, clock, dateAndClock, dayOf, shiftedBy, shortDay } from "../../core/time.js";
import { field } from "../../ui/fields.js";

const MONTH = new Intl.DateTimeFormat("en-GB", { month: "long", year: "numeric", timeZone: "UTC" });

export const lastDayOf = (end, zone) => dayOf(shiftedBy(end, -1), zone);

const startsDay = (instant, zone) => dayOf(instant, zone) !== lastDayOf(instant, zone);

/** `3 Jun 2030`, with the time unless it is the start of the day. */
export const momentText = (instant, zone) =>
  startsDay(instant, zone) ? shortDay(dayOf(instant, zone)) : dateAndClock(instant, zone);

/** Where a span ends: its last day, or else the very time. */
export const endText = (end, zone) =>
  startsDay(end, zone) ? shortDay(lastDayOf(end, zone)) : dateAndClock(end, zone);

/** `June 2030`, `3 Jun 2030 to 5 Jun 2030`, `3 Jun 2030, 10:00 to 15:00` or `From 3 Jun 2030`. */
export function spanText({ start, end }, zone) {
  if (!start) return end ? `Until ${endText(end, zone)}` : "Always";
  if (!end) return `From ${momentText(start, zone)}`;
  const [first, last] = [dayOf(start, zone), lastDayOf(end, zone)];
  if (startsDay(start, zone) && startsDay(end, zone)) return daysText(first, last);
  if (first !== last) return `${dateAndClock(start, zone)} to ${dateAndClock(end, zone)}`;
  return `${dateAndClock(start, zone)} to ${startsDay(end, zone) ? "24:00" : clock(end, zone)}`;
}

function daysText(first, last) {
  const isMonth = first === `${last.slice(0, 7)}-01` && addDays(last, 1).endsWith("-01");
  if (isMonth) return MONTH.format(new Date(first));
  return first === last ? shortDay(first) : `${shortDay(first)} to ${shortDay(last)}`;
}

export const spanColumn = (title, { timezone }) => ({
  title,
  cell: (row) => spanText(row, timezone),
  sortBy: (row) => Date.parse(row.start),
});

export const momentColumn = (title, name, zone) => ({
  title,
  cell: (row) => row[name] && dateAndClock(row[name], zone),
  sortBy: (row) => Date.parse(row[name] ?? 0),
});

export const dayField = (options) =>
  field({ type: "date", min: "1970-01-01", max: "2199-12-30", ...options });

/** A day's first block, or null for no day. The API is asked, because some clock changes skip midnight. */
export async function startOf(day, market) {
  return day && (await get(`/markets/${market.id}/blocks`, { day, limit: 1 })).items[0].block_start;
}

export const endOf = (lastDay, market) => startOf(lastDay && addDays(lastDay, 1), market);
