// A participant's pages and menu.
import { get } from "../core/api.js";
import { href } from "../core/router.js";
import { dayOf, isDay, today } from "../core/time.js";
import { ordersPage } from "./orders.js";
import { schedulePage } from "./schedule.js";
import { statementPage } from "./statement.js";
import { tradesPage } from "./trades.js";

const ORDERS_SEARCHED = 2000;
const PAGES = [
  { path: "/", section: "orders", text: "Orders", view: ordersPage },
  { path: "/trades", section: "trades", text: "Trades", view: tradesPage },
  { path: "/schedule", section: "schedule", text: "Schedule", view: schedulePage },
  { path: "/statement", section: "statement", text: "Statement", view: statementPage },
];

export function participantSite({ participant, market: { id, name } }) {
  const path = `/markets/${id}`;
  return {
    who: participant.name,
    routes: PAGES,
    async prepare({ query, signal }) {
      // Read each time, since the next gate moves on.
      const market = await get(path, {}, signal);
      const day = isDay(query.day) ? query.day : await nearestActiveDay(path, market.timezone, signal);
      return { participant, market, path, day };
    },
    menu: ({ day }) => [
      { title: name, items: PAGES.map((page) => ({ ...page, address: href(page.path, { day }) })) },
    ],
  };
}

/** The day with orders that is nearest to now. Whoever has very many is taken to trade daily. */
async function nearestActiveDay(path, zone, signal) {
  const { items, next_cursor } = await get(`${path}/orders`, { limit: ORDERS_SEARCHED }, signal);
  if (next_cursor || !items.length) return today(zone);
  const distance = (order) => Math.abs(Date.parse(order.block_start) - Date.now());
  return dayOf(
    items.reduce((best, order) => (distance(order) < distance(best) ? order : best)).block_start,
    zone,
  );
}
