// The prices that a household compares with: its retailer's, and what neighbours have paid lately.
import { get, list } from "../core/api.js";
import { meanPrice } from "../core/money.js";
import { addDays, dayOf, shiftedBy, today } from "../core/time.js";
import { daysRange, isBefore, isPast, midnight, stepsOf } from "./calendar.js";
import { figures } from "./parts.js";
import { money, rate } from "./words.js";

const DAYS_BACK = [1, 7, 31];
const MOST_BLOCKS = 600;

/**
 * What a new choice meets: `firstOpen`, its first block, and `day`, the day that its estimate is for. `retail`,
 * `feedIn` and `fee` are that day's `{ low, high, at(start) }`. They and `local` are null where there is none.
 */
export async function loadOutlook({ market, participant, path, signal }, wantedDay) {
  const zone = market.timezone;
  const cleared = await recentBlocks(path, zone, signal);
  const firstOpen = firstOpenBlock(market, participant, cleared);
  const day = wantedDay ?? [dayOf(firstOpen, zone), addDays(today(zone), 1)].sort().at(-1);
  const tariffs = await list(`${path}/tariffs`, daysRange(day, day, zone), signal);
  const starts = stepsOf(day, market.block_minutes, zone);
  const over = (name) => priceOver(starts, tariffs, name, market);
  const local = meanPrice(cleared.map((block) => [block.average_price_per_kwh, block.cleared_kwh]));
  return {
    market,
    firstOpen,
    day,
    retail: over("retail_price_per_kwh"),
    feedIn: over("feed_in_price_per_kwh"),
    fee: over("network_fee_per_kwh"),
    local: local === null ? null : Number(local),
  };
}

/** It looks further back only where nothing was traded, to spare a phone the download. */
async function recentBlocks(path, zone, signal) {
  let blocks = [];
  for (const days of DAYS_BACK) {
    const start = midnight(addDays(today(zone), -days), zone);
    blocks = blocks.concat((await get(`${path}/blocks`, { start, limit: MOST_BLOCKS }, signal)).items);
    if (blocks.some((block) => block.cleared_kwh > 0)) break;
  }
  return blocks;
}

function firstOpenBlock(market, participant, cleared) {
  const { timezone: zone, block_minutes: minutes } = market;
  const next = stepsOf(today(zone), minutes, zone).find((start) => !isPast(start));
  let first = [next ?? midnight(addDays(today(zone), 1), zone), market.next_gate_block_start]
    .concat(participant.active_from)
    .filter(Boolean)
    .reduce((latest, one) => (isBefore(latest, one) ? one : latest));
  // The operator may clear blocks before their gate.
  const done = new Set(cleared.map((block) => Date.parse(block.block_start)));
  while (done.has(Date.parse(first))) first = shiftedBy(first, minutes);
  return first;
}

/** The household's own tariff comes first, then the one for all, then the market's price. */
function priceOver(starts, tariffs, name, market) {
  const rows = tariffs.filter((row) => row[name] !== null);
  const at = (start) => {
    const holding = rows.filter(
      (row) => !isBefore(start, row.start) && (!row.end || isBefore(start, row.end)),
    );
    const text = (holding.find((row) => row.participant_id) ?? holding[0] ?? market)[name];
    return text === null ? null : Number(text);
  };
  const known = starts.map(at).filter((price) => price !== null);
  return known.length ? { low: Math.min(...known), high: Math.max(...known), at } : null;
}

export function rangeText({ low, high }, market) {
  return low === high ? rate(low, market, 4) : `${rate(low, market, 4)} to ${rate(high, market, 4)}`;
}

export function comparedPrices({ market, retail, feedIn, local }) {
  return figures([
    ["Your retailer charges", retail ? rangeText(retail, market) : "Not known"],
    ["Your retailer pays", feedIn ? rangeText(feedIn, market) : "Not known"],
    ["Recent local price", local === null ? "No trades yet" : money(local, market)],
  ]);
}
