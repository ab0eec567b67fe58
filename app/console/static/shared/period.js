// The run of days that a statement covers.
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { currentAddress, go, href } from "../core/router.js";
import { addDays, isDay, shortDay } from "../core/time.js";
import { linkButton } from "../ui/buttons.js";
import { field, fieldGrid } from "../ui/fields.js";
import { form } from "../ui/form.js";

/** The days in the address, both included, or else the month of `day`. */
export function periodOf(query, day) {
  if (isDay(query.first) && isDay(query.last)) return { first: query.first, last: query.last };
  return monthOf(day);
}

export const periodText = ({ first, last }) =>
  first === last ? shortDay(first) : `${shortDay(first)} to ${shortDay(last)}`;

/** The period's `start` and `end`. The API is asked, because some clock changes skip or repeat midnight. */
export async function rangeOf(period, market, signal) {
  const startOf = async (day) =>
    (await get(`/markets/${market.id}/blocks`, { day, limit: 1 }, signal)).items[0].block_start;
  const [start, end] = await Promise.all([period.first, addDays(period.last, 1)].map(startOf));
  return { start, end };
}

export function periodPicker(period, day) {
  const { path } = currentAddress();
  const dayField = (name, label) =>
    field({
      name,
      label,
      type: "date",
      value: period[name],
      required: true,
      min: "1970-01-01",
      max: "2199-12-30",
    });
  const action = ({ first, last }) =>
    go(path, first <= last ? { day, first, last } : { day, first: last, last: first });
  const beside = [
    linkButton("Month before", href(path, { day, ...monthOf(addDays(monthOf(period.first).first, -1)) })),
    linkButton("Month after", href(path, { day, ...monthOf(addDays(monthOf(period.first).last, 1)) })),
  ];
  const fields = fieldGrid(dayField("first", "First day"), dayField("last", "Last day"));
  return h("div.panel.period", form({ submit: "Show", beside, action }, fields));
}

function monthOf(day) {
  const firstOfMonth = (any) => `${any.slice(0, 7)}-01`;
  const first = firstOfMonth(day);
  return { first, last: addDays(firstOfMonth(addDays(first, 31)), -1) };
}
