// The power flow as tables: everything that the drawing shows in colour.
import { h } from "../../core/dom.js";
import { kw, MISSING, number, sentence } from "../../core/format.js";
import { panel } from "../../ui/layout.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";
import { judgedColumn } from "../judged.js";
import { hasPhases } from "./phases.js";

const PHASES = ["a", "b", "c"];

/** Under the three-phase check, a column for each phase. */
function figureColumns(byPhase, [title, unit, kind, name], limitsOf, format) {
  const column = (heading, pick) => judgedColumn(heading, unit, kind, pick, limitsOf, format);
  if (!byPhase) return [column(title, (row) => row[name])];
  return PHASES.map((phase) => column(`${title} ${phase.toUpperCase()}`, (row) => row.phases[phase][name]));
}

function busColumns(byPhase, limitsOf) {
  return [
    ...figureColumns(byPhase, ["Voltage", "pu", "voltage", "v_pu"], limitsOf, (pu) => number(pu, 4)),
    ...(byPhase
      ? [judgedColumn("Unbalance", "%", "unbalance", (bus) => bus.unbalance_percent, limitsOf)]
      : []),
    figureColumn("Load", "kW", (bus) => bus.load_kw, kw),
    figureColumn("Generation", "kW", (bus) => bus.generation_kw, kw),
  ];
}

function branchColumns(byPhase, limitsOf) {
  return [
    { title: "Buses", cell: (branch) => `${branch.from_bus} → ${branch.to_bus}` },
    figureColumn("Flow", "kW", (branch) => branch.flow_kw, kw),
    ...figureColumns(byPhase, ["Loading", "%", "loading", "loading_percent"], limitsOf),
  ];
}

/** The market's limits, but for an element that breaks a tighter one from the network's file. */
function limitsByElement(grid, limits) {
  const own = new Map();
  for (const { element, kind, state, value, limit } of grid.limits) {
    const side = value < limit ? "v_min_pu" : "v_max_pu";
    const name = { voltage: side, line: "max_loading_percent", transformer: "max_loading_percent" }[kind];
    if (state === "broken" && name) own.set(element, { ...limits, ...own.get(element), [name]: limit });
  }
  return (row) => own.get(row.element) ?? limits;
}

export function elementPanels(grid, limits, selection) {
  const look = [hasPhases(grid), limitsByElement(grid, limits)];
  const deviation = (bus) => Math.abs((bus.v_pu ?? 1) - 1);
  const buses = grid.buses
    .map((bus) => ({ ...bus, element: `bus ${bus.bus}` }))
    .sort((a, b) => deviation(b) - deviation(a));
  const branches = [...grid.lines, ...grid.transformers].sort(
    (a, b) => b.loading_percent - a.loading_percent,
  );
  return h(
    hasPhases(grid) ? "div.stack" : "div.columns",
    elementPanel(
      "Buses",
      "Furthest from nominal first.",
      "Find a bus",
      busColumns(...look),
      buses,
      selection,
    ),
    elementPanel(
      "Lines and transformers",
      "Most loaded first.",
      "Find a branch",
      branchColumns(...look),
      branches,
      selection,
    ),
  );
}

function elementPanel(title, note, prompt, figures, rows, selection) {
  const columns = [
    textColumn("Element", (row) => sentence(row.element)),
    rows.some((row) => row.name) && textColumn("Name", (row) => row.name ?? MISSING),
    ...figures,
  ];
  const onChoose = (row) => {
    mark(row ? [{ element: row.element, label: sentence(row.element) }] : []);
    if (row) selection.revealMap();
  };
  const textOf = (row) => `${row.element} ${row.name ?? ""}`;
  const grid = searchableTable(prompt, textOf, { label: title, columns, rows, pageSize: 8, onChoose });
  const mark = selection.of(grid);
  return panel({ title, note, actions: grid.search }, grid);
}
