// Clearing a day or a block: the question, the progress and the outcome.
import { plainWarning } from "./trouble.js";
import { get, list, send } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, number, totalKwh } from "../core/format.js";
import { pause } from "../core/waiting.js";
import { rulesInBrief } from "../shared/words.js";
import { button } from "../ui/buttons.js";
import { openFormDialog } from "../ui/dialog.js";
import { bullets, facts, notice } from "../ui/layout.js";
import { errorNotice } from "../ui/states.js";
import { toast } from "../ui/toast.js";
import { loadHoldings, placedCount, standingCount } from "./orders/holdings.js";
import { whatIsMissing } from "./orders/missing.js";
import { summaryOf } from "./summary.js";

const POLL_MS = 400;
const BLIND_TO_VOLTAGE = "The DC check sees no voltage, so it may pass trades that break a voltage limit.";

/** `onEnd` runs when the clearing has finished, or if somebody else has cleared the range meanwhile. */
export async function openClearing(context, { range, rangeText, onEnd }) {
  const { market, signal } = context;
  const blocks = await list(`${context.path}/blocks`, range, signal);
  const waiting = blocks.filter((block) => block.status !== "cleared");
  if (!waiting.length) return onEnd();
  const held = await loadHoldings(context, waiting, signal);
  const warnings = [
    ...(await whatIsMissing(context, held, signal)),
    ...early(market, waiting),
    ...(market.network_check === "dc" ? [BLIND_TO_VOLTAGE] : []),
    ...market.warnings.map(plainWarning),
  ];
  const path = `/markets/${market.id}/clearings`;
  const action = async (_, { show, close }) => {
    const clearing = await send("POST", path, range, { headers: { Prefer: "respond-async" } });
    const report = h("div.stack", { "aria-live": "polite" });
    show(report, h("div.actions", button("Close", close)));
    const ended = await watch(`${path}/${clearing.id}`, clearing, report, signal);
    if (!ended) return;
    if (!report.isConnected) toast(ended.error ?? tally(ended), ended.error ? "bad" : "good");
    onEnd();
  };
  openFormDialog(
    `Clear ${rangeText}`,
    { submit: `Clear ${count(waiting.length, "block")}`, failure: "The clearing did not start", action },
    facts([
      ["Market", market.name],
      ["Rules", rulesInBrief(market)],
      ["Waiting", contents(held)],
    ]),
    warnings.length > 0 && notice("warning", "Before you clear", bullets(warnings)),
    h("p", "A cleared block takes no more orders, and its trades go into the ledger. This cannot be undone."),
  );
}

function contents(held) {
  const orders = count(placedCount(held), "order");
  return `${orders}, ${count(held.contracts.length, "contract")} and ${number(standingCount(held))} standing or flexible`;
}

function early(market, waiting) {
  const open = market.next_gate_at ? waiting.filter((block) => block.status === "open").length : 0;
  const subject = count(open, "block has not reached its", "blocks have not reached their");
  return open ? [`${subject} gate. Participants may still mean to place or change orders.`] : [];
}

/** The clearing as it ended, or null if the user left the page first. */
async function watch(path, clearing, report, signal) {
  const bar = h("progress", { max: clearing.blocks_total, "aria-label": "Blocks cleared" });
  const status = h("div");
  fill(report, bar, status);
  while (clearing.status === "queued" || clearing.status === "running") {
    // Blocks are counted a wave at a time. Until the first, the bar only shows that work is under way.
    if (clearing.blocks_done) bar.value = clearing.blocks_done;
    const text = progressText(clearing);
    if (status.textContent !== text) fill(status, text);
    await pause(POLL_MS);
    if (signal.aborted) return null;
    try {
      clearing = await get(path);
    } catch (error) {
      fill(status, errorNotice("The progress is not known", error));
      await pause(10 * POLL_MS);
    }
  }
  bar.value = clearing.blocks_done;
  fill(status, outcome(clearing));
  return clearing;
}

function progressText({ status, blocks_done, blocks_total }) {
  const doing = status === "queued" ? "Waiting for a worker" : "Clearing";
  return `${doing}: ${number(blocks_done)} of ${count(blocks_total, "block")} done. It carries on if you close this.`;
}

const tally = ({ blocks_done, blocks_total }) =>
  `${number(blocks_done)} of ${count(blocks_total, "block")} cleared`;

function outcome(clearing) {
  const { status, error, blocks } = clearing;
  const title = tally(clearing);
  if (status === "failed") return notice("bad", title, h("p", error));
  const { clearedKwh, cutKwh, insecureCount } = summaryOf(blocks);
  const energy = h(
    "p",
    `${totalKwh(clearedKwh)} kWh traded, and ${totalKwh(cutKwh)} kWh cut by the network.`,
  );
  if (!insecureCount) return notice("good", title, energy);
  return notice(
    "warning",
    title,
    energy,
    h("p", `${count(insecureCount, "block breaks", "blocks break")} a network limit.`),
  );
}
