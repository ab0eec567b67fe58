// A block's bid and ask curves.
import { count } from "../core/format.js";
import { price } from "../core/money.js";
import { priceUnit } from "../shared/words.js";
import { axisTitle, chart, COLOURS } from "./plot.js";

export function bookChart(book, market) {
  const unit = priceUnit(market);
  return chart({
    description: `Bid and ask curves: ${count(book.bids.length, "bid price")} and ${count(book.asks.length, "ask price")}.`,
    traces: [curve("Bids", COLOURS.blue, book.bids, unit), curve("Asks", COLOURS.orange, book.asks, unit)],
    xAxis: () => ({ title: axisTitle("Cumulative energy (kWh)"), rangemode: "tozero" }),
    yAxis: { title: axisTitle(unit) },
    layout: { hovermode: "closest" },
    size: "small",
  });
}

/** A step for each price, as wide as the energy at that price. */
function curve(name, color, levels, unit) {
  const trace = {
    type: "scatter",
    mode: "lines",
    name,
    x: [],
    y: [],
    text: [],
    line: { color, width: 2.25 },
  };
  let reached = 0;
  for (const level of levels) {
    const text = `${count(level.order_count, "order")} at ${price(level.price_per_kwh)} ${unit}`;
    trace.x.push(reached, (reached += level.quantity_kwh));
    trace.y.push(Number(level.price_per_kwh), Number(level.price_per_kwh));
    trace.text.push(text, text);
  }
  return { ...trace, hovertemplate: `${name}: %{text}<br>%{x:,.3f} kWh so far<extra></extra>` };
}
