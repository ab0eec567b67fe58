// The home screen: what needs the household, its month, its day and its choices.
import { pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { hasLeft } from "../calendar.js";
import { loadRunning, threeChoices } from "../choices/running.js";
import { membershipNotice } from "../membership.js";
import { plainly } from "../refusals.js";
import { attentionPanel, loadAttention } from "./attention.js";
import { loadMonths, monthPanel } from "./month.js";
import { loadDays, todayPanel } from "./today.js";

export function homePage(context) {
  const { market, participant } = context;
  const load = (signal) => plainly(market, () => panels({ ...context, signal }));
  return [
    pageHeader({ title: participant.name }),
    membershipNotice(context),
    region(load, { follow: market }),
  ];
}

async function panels(context) {
  const { market, participant } = context;
  const [running, months, days, attention] = await Promise.all(
    [loadRunning, loadMonths, loadDays, loadAttention].map((load) => load(context)),
  );
  const first = attentionPanel({ ...attention, running, statement: months[0] }, market);
  const month = monthPanel(months, market);
  if (hasLeft(participant)) return [first, month];
  const today = todayPanel(days, running, market);
  const choices = (title) => panel({ title }, threeChoices(running, market));
  // Somebody with nothing to look back on needs the choices first.
  return running.length || months.some((statement) => statement.hasFigures)
    ? [first, month, today, choices("Your choices")]
    : [first, choices("What would you like to do?"), month, today];
}
