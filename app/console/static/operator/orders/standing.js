// What stands: the standing orders, standing contracts and flexible orders that a clearing will use.
import { h } from "../../core/dom.js";
import { asGiven, sentence } from "../../core/format.js";
import { price } from "../../core/money.js";
import { dateAndClock, timeOfDay } from "../../core/time.js";
import { priceUnit } from "../../shared/words.js";
import { panel } from "../../ui/layout.js";
import { searchableTable, textColumn } from "../../ui/table.js";
import { cancelColumns } from "./cancelling.js";
import { standingCount } from "./holdings.js";

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const CONSEQUENCE =
  "It ends for every block that is still open, on later days too. What it has traded stands.";

export function standingPanel(context, held, { view, onChange }) {
  if (!standingCount(held)) return null;
  const { market } = context;
  const rows = [
    ...held.flexible.map((order) => flexibleRow(order, held.names, market.timezone)),
    ...held.standingContracts.map((contract) => contractRow(contract, held.names)),
    ...held.standingOrders.map((order) => orderRow(order, held.names)),
  ];
  const describe = ({ address, noun, who, what }) => ({
    address,
    noun,
    name: `${who} ${what}`,
    text: CONSEQUENCE,
  });
  const columns = [
    textColumn("Participant", (row) => row.who),
    textColumn("Kind", (row) => sentence(row.noun)),
    { title: "Terms", cell: (row) => h("span.text", sentence(row.what)), sortBy: (row) => row.what },
    textColumn("When", (row) => row.when),
    { title: "Price", unit: priceUnit(market), numeric: true, cell: (row) => row.price },
    ...cancelColumns(context, describe, onChange),
  ];
  const title = "Standing and flexible";
  const textOf = (row) => `${row.who} ${row.noun} ${row.what}`;
  const grid = searchableTable("Find a name or a kind", textOf, {
    label: title,
    columns,
    rows,
    pageSize: 8,
    view,
  });
  const note =
    "They become orders when a block clears. Until then, a car or a battery counts at its full power in every block.";
  return panel({ title, note, actions: grid.search }, grid);
}

function orderRow(order, names) {
  const forecast = `its forecast ${order.side === "sell" ? "export" : "import"}`;
  return {
    address: `standing-orders/${order.id}`,
    noun: "standing order",
    who: names.get(order.participant_id),
    what: `${order.side}s ${order.power_kw === null ? forecast : `${asGiven(order.power_kw)} kW`}`,
    when: windowText(order),
    price: price(order.price_per_kwh),
  };
}

function contractRow(contract, names) {
  const { power_kw, share_percent } = contract;
  const amount = power_kw === null ? `${asGiven(share_percent)} % of its export` : `${asGiven(power_kw)} kW`;
  return {
    address: `standing-contracts/${contract.id}`,
    noun: "standing contract",
    who: `${names.get(contract.seller_id)} → ${names.get(contract.buyer_id)}`,
    what: `sells ${amount}`,
    when: windowText(contract),
    price: price(contract.price_per_kwh),
  };
}

function flexibleRow(order, names, zone) {
  const isBattery = order.kind === "battery";
  const task = isBattery
    ? `trades a battery of ${asGiven(order.capacity_kwh)} kWh`
    : `buys ${asGiven(order.quantity_kwh)} kWh`;
  const prices = isBattery ? [order.buy_price_per_kwh, order.sell_price_per_kwh] : [order.price_per_kwh];
  const hours = windowText({ from_time: timeOfDay(order.start, zone), to_time: timeOfDay(order.end, zone) });
  return {
    address: `flexible-orders/${order.id}`,
    noun: "flexible order",
    who: names.get(order.participant_id),
    what: `${task}, at up to ${asGiven(order.max_kw)} kW`,
    when: order.repeat_daily ? hours : `Until ${dateAndClock(order.end, zone)}`,
    price: prices.map(price).join(" to "),
  };
}

function windowText({ from_time, to_time, weekdays }) {
  const hours = from_time === to_time ? "all day" : `${from_time ?? "00:00"}–${to_time ?? "24:00"}`;
  return `${weekdays ? weekdays.map((day) => WEEKDAYS[day - 1]).join(", ") : "Daily"}, ${hours}`;
}
