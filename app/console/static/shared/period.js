// The run of days that a statement covers.
import { h } from "../core/dom.js";
import { currentAddress, go, href } from "../core/router.js";
import { addDays, isDay, monthOf } from "../core/time.js";
import { linkButton } from "../ui/buttons.js";
import { dayField, fieldGrid } from "../ui/fields.js";
import { form } from "../ui/form.js";

/** The days in the address, both included, or else the month of `day`. */
export function periodOf(query, day) {
  if (isDay(query.first) && isDay(query.last)) return { first: query.first, last: query.last };
  return monthOf(day);
}

export function periodPicker(period, day) {
  const { path } = currentAddress();
  const edge = (name, label) => dayField({ name, label, value: period[name], required: true });
  const action = ({ first, last }) =>
    go(path, first <= last ? { day, first, last } : { day, first: last, last: first });
  const { first, last } = monthOf(period.first);
  const step = (text, label, other) => linkButton(text, href(path, { day, ...monthOf(other) }), { label });
  const beside = [
    step("‹ Earlier", "Earlier month", addDays(first, -1)),
    step("Later ›", "Later month", addDays(last, 1)),
  ];
  const fields = fieldGrid(edge("first", "First day"), edge("last", "Last day"));
  return h("div.panel.period", form({ submit: "Show", kind: "plain", beside, action }, fields));
}
