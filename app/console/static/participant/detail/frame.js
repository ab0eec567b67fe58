// What the pages in detail share: their tabs, which keep the day, and the day that they open on.
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href } from "../../core/router.js";
import { dayOf, isDay, today } from "../../core/time.js";
import { dayPicker } from "../../ui/day-picker.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { ordersPart } from "./orders.js";
import { schedulePart } from "./schedule.js";
import { statementPart } from "./statement.js";
import { tradesPart } from "./trades.js";

const ORDERS_SEARCHED = 2000;

export const DETAILS = [
  { path: "/trades", title: "Trades", part: tradesPart },
  { path: "/orders", title: "Orders", part: ordersPart },
  { path: "/schedule", title: "Schedule", part: schedulePart },
  { path: "/statement", title: "Statement", part: statementPart, hasOwnDays: true },
];

export const detailPage = (current) => async (context) => {
  const { market, path, query, signal } = context;
  const day = isDay(query.day) ? query.day : await nearestActiveDay(path, market.timezone, signal);
  const tab = (one) => [one.title, href(one.path, { day }), one === current];
  const actions = !current.hasOwnDays && dayPicker(day, market.timezone);
  return [
    h("div.stack", tabs("In detail", DETAILS.map(tab)), pageHeader({ title: current.title, actions })),
    await current.part({ ...context, day }),
  ];
};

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
