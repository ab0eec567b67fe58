// The heading of a participant's pages that show one day.
import { longDay } from "../core/time.js";
import { marketTime } from "../shared/words.js";
import { dayPicker } from "../ui/day-picker.js";
import { pageHeader } from "../ui/layout.js";

export function dayHeader(title, { market, day }) {
  return pageHeader({
    title,
    subtitle: `${longDay(day)} · ${marketTime(market)}`,
    actions: dayPicker(day, market.timezone),
  });
}
