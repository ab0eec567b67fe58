// Spans of time as people say them, and as the API takes them. A span's `end` is the first block left out.
import { get } from "../core/api.js";
import {
  addDays,
  clock,
  dateAndClock,
  dayOf,
  monthName,
  monthOf,
  shiftedBy,
  shortDay,
} from "../core/time.js";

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
  if (startsDay(start, zone) && startsDay(end, zone)) return periodText({ first, last });
  if (first !== last) return `${dateAndClock(start, zone)} to ${dateAndClock(end, zone)}`;
  return `${dateAndClock(start, zone)} to ${startsDay(end, zone) ? "24:00" : clock(end, zone)}`;
}

/** Some days, both included: `June 2030` or `3 Jun 2030 to 5 Jun 2030`. */
export function periodText({ first, last }) {
  if (first === monthOf(last).first && last === monthOf(first).last) return monthName(first);
  return first === last ? shortDay(first) : `${shortDay(first)} to ${shortDay(last)}`;
}

/** A day's first block, or null for no day. The API is asked, because some clock changes skip midnight. */
export async function startOf(day, market, signal) {
  return day && (await get(`/markets/${market.id}/blocks`, { day, limit: 1 }, signal)).items[0].block_start;
}

export const endOf = (lastDay, market, signal) => startOf(lastDay && addDays(lastDay, 1), market, signal);

export async function rangeOf({ first, last }, market, signal) {
  const [start, end] = await Promise.all([startOf(first, market, signal), endOf(last, market, signal)]);
  return { start, end };
}
