// What to tell a household that has left the market, is about to, or has not yet joined.
import { h } from "../core/dom.js";
import { notice } from "../ui/layout.js";
import { hasLeft, isPast } from "./calendar.js";
import { dateOf, moment } from "./words.js";

export function membershipNotice({ market, participant }) {
  const { active_from: from, active_until: until } = participant;
  const say = (title, text) => notice("info", title, h("p", text));
  if (hasLeft(participant))
    return say(
      `You left this market on ${dateOf(until, market)}`,
      "You can no longer trade here, but you can still read your meter and your invoices.",
    );
  if (from && !isPast(from))
    return say(`You take part from ${moment(from, market)}`, "Choices that you make now begin then.");
  return until && say(`You take part until ${moment(until, market)}`, "Your choices end then by themselves.");
}
