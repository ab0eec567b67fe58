// From the market's clock to instants. The API refuses a clock time that a clock change skips or repeats.
import { addDays, dayOf, monthOf, shiftedBy, timeOfDay } from "../core/time.js";

const DAY_MINUTES = 24 * 60;

const readingAt = (instant, zone) => Date.parse(`${dayOf(instant, zone)}T${timeOfDay(instant, zone)}Z`);

/** A time that is repeated means its first pass. One that is skipped moves on with the clocks. */
export function instantAt(day, time, zone) {
  const wanted = Date.parse(`${day}T${time}Z`);
  const candidates = [-DAY_MINUTES, DAY_MINUTES].map((minutes) => {
    const near = Date.parse(shiftedBy(wanted, minutes));
    return wanted - (readingAt(near, zone) - near);
  });
  return shiftedBy(candidates.find((one) => readingAt(one, zone) === wanted) ?? candidates[0], 0);
}

export const midnight = (day, zone) => instantAt(day, "00:00", zone);

/** The `start` and `end` of some days, of which `last` is included. */
export const daysRange = (first, last, zone) => ({
  start: midnight(first, zone),
  end: midnight(addDays(last, 1), zone),
});

export const monthBefore = (day) => addDays(monthOf(day).first, -1);

export function monthRange(day, zone) {
  const { first, last } = monthOf(day);
  return daysRange(first, last, zone);
}

/** The starts of a day's blocks or hours. */
export function stepsOf(day, minutes, zone) {
  const { start, end } = daysRange(day, day, zone);
  const length = Math.ceil((Date.parse(end) - Date.parse(start)) / 60_000 / minutes);
  return Array.from({ length }, (_, at) => shiftedBy(start, at * minutes));
}

export const isPast = (instant) => Date.parse(instant) <= Date.now();

export const isBefore = (one, other) => Date.parse(one) < Date.parse(other);

export const hasLeft = ({ active_until }) => active_until !== null && isPast(active_until);
