// The power flow as tables: everything that the drawing shows in colour.
import { h } from "../../core/dom.js";
import { kw, MISSING, number, percent, sentence } from "../../core/format.js";
import { panel } from "../../ui/layout.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";

const NAMES = [
  textColumn("Element", (row) => sentence(row.element)),
  textColumn("Name", (row) => row.name ?? MISSING),
];

const BUS_COLUMNS = [
  ...NAMES,
  figureColumn(
    "Voltage",
    "pu",
    (bus) => bus.v_pu,
    (value) => number(value, 4),
  ),
  figureColumn("Load", "kW", (bus) => bus.load_kw, kw),
  figureColumn("Generation", "kW", (bus) => bus.generation_kw, kw),
];

const BRANCH_COLUMNS = [
  ...NAMES,
  { title: "Buses", cell: (branch) => `${branch.from_bus} → ${branch.to_bus}` },
  figureColumn("Flow", "kW", (branch) => branch.flow_kw, kw),
  figureColumn("Loading", "%", (branch) => branch.loading_percent, percent),
];

export function elementPanels(grid, selection) {
  const deviation = (bus) => Math.abs((bus.v_pu ?? 1) - 1);
  const buses = grid.buses
    .map((bus) => ({ ...bus, element: `bus ${bus.bus}` }))
    .sort((a, b) => deviation(b) - deviation(a));
  const branches = [...grid.lines, ...grid.transformers].sort(
    (a, b) => b.loading_percent - a.loading_percent,
  );
  return h(
    "div.columns",
    listed("Buses", "Furthest from nominal first.", "Find a bus", BUS_COLUMNS, buses, selection),
    listed(
      "Lines and transformers",
      "Most loaded first.",
      "Find a branch",
      BRANCH_COLUMNS,
      branches,
      selection,
    ),
  );
}

function listed(title, note, prompt, columns, rows, selection) {
  const onChoose = (row) => {
    mark(row ? [{ element: row.element, label: sentence(row.element) }] : []);
    if (row) selection.revealMap();
  };
  const textOf = (row) => `${row.element} ${row.name ?? ""}`;
  const grid = searchableTable(prompt, textOf, { label: title, columns, rows, pageSize: 8, onChoose });
  const mark = selection.of(grid);
  return panel({ title, note, actions: grid.search }, grid);
}
