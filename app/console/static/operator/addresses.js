// Where a market's pages are, and which day they open on.
import { get } from "../core/api.js";
import { href } from "../core/router.js";
import { dayOf, today } from "../core/time.js";

export const marketHref = (market, section, query) => href(`/markets/${market.id}/${section}`, query);

export const blockHref = (market, start) => href(`/markets/${market.id}/blocks/${start}`);

/** The block's day, if there is a block. Otherwise the latest cleared day, but today for a market that is live. */
export async function dayInView(market, blockStart, signal) {
  if (!Number.isNaN(Date.parse(blockStart))) return dayOf(blockStart, market.timezone);
  const overview = await get(`/markets/${market.id}/overview`, {}, signal);
  const now = today(market.timezone);
  const [first, last, ordered] = [
    overview.first_cleared_block,
    overview.last_cleared_block,
    overview.last_order_block,
  ].map((start) => start && dayOf(start, market.timezone));
  return first && first <= now && now <= last ? now : (last ?? ordered ?? now);
}
