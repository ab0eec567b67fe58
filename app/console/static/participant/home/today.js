// What happens today and tomorrow, in a few sentences.
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { sumOf } from "../../core/money.js";
import { href } from "../../core/router.js";
import { addDays, dayOf, today } from "../../core/time.js";
import { link, panel } from "../../ui/layout.js";
import { daysRange } from "../calendar.js";
import { sentences } from "../parts.js";
import { energy, moment, money, spells } from "../words.js";

/** Today and tomorrow, each with its sales, purchases and orders. An order of a car or a battery has its `kind`. */
export async function loadDays({ market: { timezone: zone }, participant, path, signal }) {
  const days = [today(zone), addDays(today(zone), 1)];
  const [trades, orders] = await Promise.all(
    ["trades", "orders"].map((name) => list(`${path}/${name}`, daysRange(...days, zone), signal)),
  );
  const ids = new Set(orders.map((order) => order.flexible_order_id).filter(Boolean));
  const kindOf = async (id) => [id, (await get(`${path}/flexible-orders/${id}`, {}, signal)).kind];
  const kinds = new Map(await Promise.all([...ids].map(kindOf)));
  return days.map((day) => {
    const isOn = (row) => dayOf(row.block_start, zone) === day;
    const made = trades.filter((trade) => isOn(trade) && trade.cleared_kwh > 0);
    return {
      day,
      sales: made.filter((trade) => trade.seller_id === participant.id),
      purchases: made.filter((trade) => trade.buyer_id === participant.id),
      orders: orders.filter(isOn).map((order) => ({ ...order, kind: kinds.get(order.flexible_order_id) })),
    };
  });
}

export function todayPanel([current, next], running, market) {
  const [now, later] = [current, next].map((day) => happenings(day, market));
  const hasTrades = current.sales.length + current.purchases.length > 0;
  return panel(
    { title: "Today", actions: hasTrades && link(href("/trades", { day: current.day }), "See each trade") },
    sentences(now.length ? now : "You have no local trades today."),
    later.length > 0 && [h("h3", "Tomorrow"), sentences(later)],
    running.length > 0 && h("div.small-print", sentences(nextRound(market))),
  );
}

function happenings({ sales, purchases, orders }, market) {
  const when = (rows, most) =>
    spells(
      rows.map((row) => row.block_start),
      market,
      most,
    );
  const amount = (rows) => energy(total(rows, (row) => row.cleared_kwh));
  const sum = (texts) => money(sumOf(texts), market);
  // Somebody sets a charger by these, so every spell is named.
  const device = (kind, side, says) => {
    const rows = orders.filter((one) => one.kind === kind && one.side === side && one.cleared_kwh > 0);
    return rows.length > 0 && `${says} ${amount(rows)} ${when(rows, Infinity)}.`;
  };
  const held = orders.filter((order) => order.reason === "network");
  const waiting = orders.filter((order) => order.status === "open").length;
  const cost = purchases.flatMap((trade) => [trade.amount, trade.network_fee]);
  const said = [
    sales.length > 0 &&
      `You sell ${amount(sales)} to neighbours for ${sum(sales.map((trade) => trade.amount))}, ${when(sales, 1)}.`,
    purchases.length > 0 &&
      `You buy ${amount(purchases)} from neighbours for ${sum(cost)}, ${when(purchases, 1)}.`,
    device("deadline", "buy", "Your car charges"),
    device("battery", "buy", "Your battery charges"),
    device("battery", "sell", "Your battery gives back"),
    held.length > 0 && `The local network is at its limit ${when(held, 1)}, so you trade less then.`,
    waiting > 0 && `You have ${waiting === 1 ? "one single order" : `${waiting} single orders`} waiting.`,
  ].filter(Boolean);
  const wasTried = orders.some((order) => order.status === "unfilled");
  return said.length || !wasTried ? said : ["No neighbour traded with you at your price."];
}

function nextRound(market) {
  if (market.day_ahead_gate)
    return `The next day's trades are arranged at ${moment(market.next_gate_at, market)}.`;
  if (market.next_gate_at) return "Trades are arranged through the day, ahead of the time that they are for.";
  return "Further trades appear here once the market's operator has arranged them.";
}
