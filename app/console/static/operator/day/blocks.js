// The table of a day's blocks. It is also the way to a block without a mouse.
import { kwh, number } from "../../core/format.js";
import { averagePrice } from "../../core/money.js";
import { cutKwh, isCut } from "../../shared/cuts.js";
import { priceUnit } from "../../shared/words.js";
import { downloadButton, segmented } from "../../ui/buttons.js";
import { link, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table } from "../../ui/table.js";
import { blockHref } from "../addresses.js";
import { blockBadge, isTroubled } from "../block-status.js";
import { blockColumn, energyColumn } from "../columns.js";
import { judgedColumn } from "../judged.js";

const FILTERS = { all: () => true, cut: isCut, troubled: isTroubled };

/** `view` outlives the table, so that news from the market leaves the filter, order and page alone. */
export function blocksPanel({ market, path, day }, blocks, view) {
  const rowsFor = (filter) => blocks.filter(FILTERS[filter]);
  const empty = emptyState("No block of this day is like that");
  const grid = table({
    label: "Blocks",
    columns: columns(market, blocks),
    rows: rowsFor((view.filter ??= "all")),
    empty,
    view,
    pageSize: 24,
  });
  const named = (text, filter) => `${text} (${rowsFor(filter).length})`;
  const choices = {
    all: named("All", "all"),
    cut: named("Cut", "cut"),
    troubled: named("Failed or insecure", "troubled"),
  };
  const actions = [
    segmented("Which blocks", choices, view.filter, (filter) => grid.show(rowsFor((view.filter = filter)))),
    downloadButton(`${path}/blocks`, { day }, `blocks-${day}`, "Blocks CSV"),
    downloadButton(`${path}/trades`, { day }, `trades-${day}`, "Trades CSV"),
  ];
  return panel({ title: "Blocks", actions }, grid);
}

/** A day has the columns of the kinds of block that it holds. */
function columns(market, blocks) {
  const start = blockColumn(market);
  const clearedCount = blocks.filter((block) => block.status === "cleared").length;
  const counted = (title, name) => figureColumn(title, null, (block) => block[name], number);
  const held = [
    counted("Orders", "order_count"),
    energyColumn("Bids", "bid_kwh"),
    energyColumn("Asks", "ask_kwh"),
    counted("Buses with a baseline", "buses_with_baseline"),
  ];
  return [
    { ...start, cell: (block) => link(blockHref(market, block.block_start), start.cell(block)) },
    { title: "Status", cell: blockBadge },
    clearedCount < blocks.length ? held.slice(0, clearedCount ? 1 : undefined) : [],
    clearedCount ? [counted("Trades", "trade_count"), ...resultColumns(market, blocks)] : [],
  ].flat();
}

function resultColumns(market, blocks) {
  const ofGrid = (title, unit, kind, name) =>
    judgedColumn(
      title,
      unit,
      kind,
      (block) => block.grid?.[name],
      (block) => (block.rules ?? market).limits,
    );
  const hasPhases = blocks.some((block) => block.rules?.network_check === "three_phase");
  return [
    energyColumn("Cleared", "cleared_kwh"),
    figureColumn("Cut", "kWh", cutKwh, kwh),
    energyColumn("Load", "load_kwh"),
    energyColumn("Net import", "import_kwh"),
    figureColumn("Price", priceUnit(market), (block) => block.average_price_per_kwh, averagePrice),
    ofGrid("Lowest", "pu", "voltage", "v_min_pu"),
    ofGrid("Highest", "pu", "voltage", "v_max_pu"),
    ofGrid("Loading", "%", "loading", "max_loading_percent"),
    ...(hasPhases ? [ofGrid("Unbalance", "%", "unbalance", "max_unbalance_percent")] : []),
  ];
}
