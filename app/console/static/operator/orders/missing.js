// What a clearing would have to do without.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { count, firstFew } from "../../core/format.js";
import { may } from "../../core/session.js";
import { clock, shiftedBy } from "../../core/time.js";
import { link } from "../../ui/layout.js";
import { marketHref } from "../addresses.js";
import { standingCount } from "./holdings.js";

/** A sentence for each thing that is missing. */
export async function whatIsMissing(context, held, signal) {
  const found = [
    baseline(context, held),
    await forecasts(context, held, signal),
    trading(held),
    offers(held),
  ];
  return found.filter(Boolean);
}

function someOf(blocks, all) {
  if (all.length === 1) return "This block has";
  if (blocks.length === all.length) return `All ${all.length} blocks have`;
  return `${blocks.length} of the ${all.length} blocks ${blocks.length === 1 ? "has" : "have"}`;
}

/** How many buses have no other source for their baseline than a row. */
export function rowsNeeded({ default_baseline: source }, { loadBuses, participants }) {
  if (source === "network") return 0;
  return loadBuses.size - new Set(source === "forecast" ? participants.map(({ bus }) => bus) : []).size;
}

function baseline({ me, market, day }, held) {
  const { waiting } = held;
  const [needed, hasForecasts] = [rowsNeeded(market, held), market.default_baseline === "forecast"];
  const short = waiting.filter((block) => block.buses_with_baseline < needed);
  if (!short.length) return null;
  const remedy = link(marketHref(market, "uploads", { day, kind: "baselines" }), "Upload baselines");
  const buses = `${count(needed, "bus", "buses")} with a load${hasForecasts ? " but no participant" : ""}`;
  const isBare = !hasForecasts && short.every((block) => block.buses_with_baseline === 0);
  const text = isBare
    ? "no baseline. The network check will see only the orders and contracts, and may pass more than the cables carry."
    : `no baseline for some of the ${buses}. The network check takes those as drawing nothing.`;
  return [`${someOf(short, waiting)} ${text} `, may(me, "metering") && remedy];
}

/** One block stands for the rest: whoever has readings has them for the whole day, as a rule. */
async function forecasts({ market, path }, held, signal) {
  const relying = new Set([
    ...(market.default_baseline === "forecast" ? held.participants.map(({ id }) => id) : []),
    ...held.standingOrders.filter((order) => order.power_kw === null).map((order) => order.participant_id),
    ...held.standingContracts
      .filter((contract) => contract.power_kw === null)
      .flatMap((contract) => [contract.seller_id, contract.buyer_id]),
  ]);
  if (!relying.size) return null;
  const start = held.waiting[held.waiting.length >> 1].block_start;
  const rows = await list(
    `${path}/forecasts`,
    { start, end: shiftedBy(start, market.block_minutes) },
    signal,
  );
  for (const row of rows) relying.delete(row.participant_id);
  if (!relying.size) return null;
  const who = firstFew([...relying].map((id) => held.names.get(id)));
  const time = clock(start, market.timezone);
  return `There is no forecast at ${time} for ${who}. Without meter readings or a given forecast, whatever follows the forecast counts as zero.`;
}

function trading(held) {
  const has = (side, name) =>
    total(held.waiting, (block) => block[name]) > 0 ||
    held.standingOrders.some((order) => order.side === side) ||
    held.flexible.some((order) => side === "buy" || order.kind === "battery");
  const [hasBids, hasAsks] = [has("buy", "bid_kwh"), has("sell", "ask_kwh")];
  if (hasBids !== hasAsks) return `Nobody offers to ${hasBids ? "sell" : "buy"}, so no order can trade.`;
  const isEmpty = !hasBids && held.contracts.length + standingCount(held) === 0;
  return isEmpty && "There are no orders and no contracts, so nothing will trade.";
}

function offers({ offers: pending }) {
  const subject = count(pending.length, "contract is", "contracts are");
  return pending.length > 0 && `${subject} not yet accepted, and will expire.`;
}
