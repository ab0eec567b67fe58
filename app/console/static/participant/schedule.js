// What a participant is to deliver or take in each block of a day.
import { bars, blockChart } from "../charts/by-block.js";
import { COLOURS } from "../charts/plot.js";
import { list } from "../core/api.js";
import { kw } from "../core/format.js";
import { blockColumn, energyColumn } from "../shared/columns.js";
import { downloadButton } from "../ui/buttons.js";
import { panel } from "../ui/layout.js";
import { region } from "../ui/region.js";
import { emptyState } from "../ui/states.js";
import { figureColumn, table } from "../ui/table.js";
import { dayHeader } from "./day-header.js";

const FLOWS = [
  { name: "sold_kwh", title: "Sold to peers", colour: COLOURS.green, sign: 1 },
  { name: "grid_export_kwh", title: "To the grid", colour: COLOURS.orange, sign: 1 },
  { name: "bought_kwh", title: "Bought from peers", colour: COLOURS.blue, sign: -1 },
  { name: "grid_import_kwh", title: "From the grid", colour: COLOURS.grey, sign: -1 },
];

export function schedulePage(context) {
  const { market, path, day } = context;
  const view = {};
  const columns = [
    blockColumn(market),
    ...FLOWS.map(({ title, name }) => energyColumn(title, name)),
    figureColumn("Net injection", "kW", (row) => row.net_kw, kw),
  ];
  const load = async (signal) => {
    const [rows, blocks] = await Promise.all(
      ["schedules", "blocks"].map((name) => list(`${path}/${name}`, { day }, signal)),
    );
    if (!rows.length)
      return emptyState(
        "No schedule for this day",
        "Each cleared block in which you had an order or a contract appears here.",
      );
    const actions = downloadButton(`${path}/schedules`, { day }, `schedule-${day}`);
    return [
      chartPanel(market, blocks, rows),
      panel({ title: "By block", actions }, table({ label: "Schedule", columns, rows, view })),
    ];
  };
  return [dayHeader("Schedule", context), region(load, { follow: market })];
}

function chartPanel(market, blocks, rows) {
  const rowAt = new Map(rows.map((row) => [row.block_start, row]));
  const series = FLOWS.map(({ name, title, colour, sign }) =>
    bars(title, colour, (block) => sign * rowAt.get(block.block_start)?.[name] || null),
  );
  const description = "Your energy by block. The table has the same figures.";
  const note = "What you feed in is above the axis, and what you take is below it.";
  return panel(
    { title: "Your energy", note },
    blockChart({ market, blocks, series, description, unit: "kWh", places: 3 }),
  );
}
