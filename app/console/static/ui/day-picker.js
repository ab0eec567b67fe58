// Choosing the day that a page shows.
import { h } from "../core/dom.js";
import { currentAddress, href } from "../core/router.js";
import { addDays, isDay, today } from "../core/time.js";
import { linkButton } from "./buttons.js";

export function dayPicker(day, zone) {
  const addressOf = (other) => href(currentAddress().path, { day: other });
  const input = h("input", {
    type: "date",
    value: day,
    required: true,
    "aria-label": "Day",
    "data-focus": "day",
  });
  const open = () => isDay(input.value) && input.value !== day && location.assign(addressOf(input.value));
  // Each typed digit is a change. Typing ends with Enter or by leaving, while a pick from the calendar is whole.
  let isTyping = false;
  input.addEventListener("keydown", ({ key }) => (key === "Enter" ? open() : (isTyping = true)));
  input.addEventListener("keyup", () => (isTyping = false));
  input.addEventListener("change", () => isTyping || open());
  input.addEventListener("blur", () => input.isConnected && open());
  return h(
    "div.day-picker",
    linkButton("‹", addressOf(addDays(day, -1)), { kind: "icon", label: "Previous day" }),
    input,
    linkButton("›", addressOf(addDays(day, 1)), { kind: "icon", label: "Next day" }),
    linkButton("Today", addressOf(today(zone))),
  );
}
