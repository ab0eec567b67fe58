// The charts of a month. `days` has every day of it, with figures where a block is cleared.
import { h } from "../core/dom.js";
import { shortDay } from "../core/time.js";
import { priceUnit } from "../shared/words.js";
import { panel } from "../ui/layout.js";
import { bars, categoryAxis, columnChart, line } from "./by-block.js";
import { FROM_ZERO } from "./day.js";
import { COLOURS } from "./plot.js";

const TICK_ROOM_PX = 30;

export function monthCharts(market, days, onOpen) {
  const x = days.map(({ day }) => shortDay(day));
  const xAxis = (width) => {
    const step = Math.ceil((days.length * TICK_ROOM_PX) / width);
    const tickvals = x.filter((_, at) => at % step === 0);
    return categoryAxis(x, { tickvals, ticktext: tickvals.map((label) => label.split(" ")[0]) });
  };
  const charted = (title, note, options) => {
    const description = `${title}, by day. The table of days has the same figures.`;
    return panel({ title, note }, columnChart({ rows: days, x, xAxis, onOpen, description, ...options }));
  };
  const inKwh = { unit: "kWh", places: 1 };
  const cut = [bars("Cut", COLOURS.vermilion, (day) => day.cut_kwh)];
  return [
    charted("Energy", "Where each day's load came from. Click a day to open it.", {
      ...inKwh,
      series: energies(),
      nothing: "No energy flowed",
    }),
    h(
      "div.columns",
      charted("Prices", "Each day's average, between its cheapest and its dearest block.", {
        series: prices(days),
        unit: priceUnit(market),
        places: 4,
        yAxis: FROM_ZERO,
        nothing: "Nothing was traded",
      }),
      charted("Energy cut", "Energy that would have traded if the network had carried it.", {
        ...inKwh,
        series: cut,
        nothing: "No trade was cut",
      }),
    ),
  ];
}

function energies() {
  const ifCleared = (pick) => (day) => (day.cleared_block_count ? pick(day) : null);
  const otherLocal = (day) =>
    Math.max(0, Number((day.load_kwh - day.cleared_kwh - day.grid_import_kwh).toFixed(3)));
  return [
    bars("Peer to peer", COLOURS.blue, (day) => day.cleared_kwh),
    bars("Other local generation", COLOURS.sky, ifCleared(otherLocal)),
    bars("From the grid", COLOURS.grey, (day) => day.grid_import_kwh),
    bars(
      "To the grid",
      COLOURS.orange,
      ifCleared((day) => -day.grid_export_kwh),
    ),
  ];
}

function prices(days) {
  const width = (day) => day.average_price_per_kwh && day.highest_price_per_kwh - day.lowest_price_per_kwh;
  const base = days.map((day) => Number(day.lowest_price_per_kwh ?? 0));
  return [
    { ...bars("Cheapest to dearest", "var(--blue)44", width), base, hoverinfo: "skip", hovertemplate: null },
    line("Average price", COLOURS.blue, (day) => day.average_price_per_kwh),
  ];
}
