// The choices that are running, to change or stop, and those that can be added.
import { call } from "../../core/api.js";
import { href } from "../../core/router.js";
import { linkButton } from "../../ui/buttons.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { hasLeft, isPast } from "../calendar.js";
import { membershipNotice } from "../membership.js";
import { askingButton, entry, sentences, shortList } from "../parts.js";
import { energy, moment, windowText } from "../words.js";
import { TITLES, describe, loadRunning, threeChoices } from "./running.js";

export async function choicesPage(context) {
  const { market, participant } = context;
  const header = pageHeader({ title: "Your choices" });
  if (hasLeft(participant)) return [header, membershipNotice(context)];
  const running = await loadRunning(context);
  return [
    header,
    running.length > 0 &&
      panel(
        { title: "Running" },
        shortList(running, (order) => runningEntry(order, market)),
      ),
    panel(
      { title: running.length ? "Add a choice" : "What would you like to do?" },
      threeChoices(running, market, { onlyNew: true }),
    ),
  ];
}

function runningEntry(order, market) {
  const title = TITLES[order.choice];
  const stop = askingButton(market, {
    text: "Stop",
    label: `Stop: ${title}`,
    question: "Stop this choice?",
    detail: sentences(describe(order, market), "Trades that are already arranged stay as they are."),
    agree: "Stop it",
    dismiss: "Keep it",
    action: async () => `Stopped${fromWhen(await call("DELETE", order.resource), market)}.`,
  });
  const change = linkButton("Change", href(`/${order.choice}/${order.id}`), { label: `Change: ${title}` });
  return entry({ title, actions: [change, stop] }, sentences(describe(order, market), detail(order, market)));
}

function detail(order, market) {
  if (order.side) return windowText(order, market);
  if (!order.blocks.length)
    return isPast(order.start) ? null : `It starts at ${moment(order.start, market)}.`;
  if (order.choice === "battery")
    return `After its latest trades it holds ${energy(order.level_kwh)} of ${energy(order.capacity_kwh)}, by the market's count.`;
  return order.repeat_daily ? null : `So far it has ${energy(order.level_kwh)}.`;
}

/** When a change takes hold, to end a sentence with. */
export const fromWhen = ({ effective_from }, market) =>
  effective_from ? `, from ${moment(effective_from, market)}` : "";
