// What a household is to take or feed in through one day.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { number } from "../../core/format.js";
import { longDay } from "../../core/time.js";
import { panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { byHour, hourChart } from "../hour-chart.js";
import { figures } from "../parts.js";
import { energy } from "../words.js";
import { dayTable } from "./day-table.js";

const TOTALS = {
  bought_kwh: "To take from neighbours",
  grid_import_kwh: "To take from your retailer",
  sold_kwh: "To feed in for neighbours",
  grid_export_kwh: "To feed in for your retailer",
};
const column = (title, name) => ({ title, unit: "kWh", numeric: true, cell: (row) => number(row[name], 2) });
const COLUMNS = [column("Take", "import_kwh"), column("Feed in", "export_kwh")];

export function schedulePart(context) {
  const { market, path, day } = context;
  const view = {};
  const load = async (signal) => {
    const rows = (await list(`${path}/schedules`, { day }, signal)).map(withFlows);
    if (!rows.length)
      return emptyState("No schedule for this day", "It appears once your trades are arranged.");
    const hours = byHour(day, rows, market.timezone).map(({ start, sums }) => ({ start, bars: sums }));
    const sums = Object.entries(TOTALS).map(([name, label]) => [label, total(rows, (row) => row[name])]);
    return panel(
      { title: longDay(day) },
      figures(sums.map(([label, kwh]) => kwh > 0 && [label, energy(kwh)])),
      hourChart(hours, market.timezone, "Your schedule by the hour. The table below has the figures."),
      dayTable(context, "schedules", { label: "Schedule", columns: COLUMNS, rows, view }),
    );
  };
  return region(load, { follow: market });
}

const withFlows = (row) => ({
  ...row,
  import_kwh: row.bought_kwh + row.grid_import_kwh,
  export_kwh: row.sold_kwh + row.grid_export_kwh,
});
