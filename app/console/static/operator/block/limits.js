// The limits that bind or are broken in a block.
import { h } from "../../core/dom.js";
import { MISSING, number, sentence } from "../../core/format.js";
import { badge, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { judged } from "../judged.js";
import { shadowPrice } from "./shadow-price.js";

export const isBroken = (limit) => limit.state === "broken";
// As a share of the limit. A voltage has only a tenth of its own to move in.
const excess = ({ value, limit, unit }) => Math.abs(value - limit) / (unit === "pu" ? 0.1 : limit || 1);

export const worstFirst = (limits) =>
  limits.toSorted((a, b) => isBroken(b) - isBroken(a) || excess(b) - excess(a));

export function limitsPanel(grid, market, network, selection) {
  const onChoose = (limit) => {
    mark(limit ? [{ element: limit.element, label: sentence(limit.element) }] : []);
    if (limit) selection.revealMap();
  };
  const rows = worstFirst(grid.limits);
  const isSolved = grid.buses.some((bus) => bus.v_pu !== null);
  const empty = emptyState(
    isSolved ? "No limit binds or is broken" : "The power flow has no solution, so no limit can be read",
  );
  const limits = table({
    label: "Limits",
    columns: columns(market, network),
    rows,
    pageSize: 10,
    onChoose,
    empty,
  });
  const mark = selection.of(limits);
  const note =
    rows.length > 0 &&
    "The shadow price is what loosening a limit by one unit would have gained, until another binds.";
  return panel({ title: "Limits", note }, limits);
}

function columns(market, network) {
  const withUnit = (value, unit) =>
    value === null ? MISSING : `${number(value, 0, unit === "pu" ? 4 : 2)} ${unit}`;
  const worth = (limit) => {
    const price = shadowPrice(limit, market, network);
    return price ? `${price.gain} per ${price.step}` : MISSING;
  };
  return [
    { title: "Element", cell: (limit) => sentence(limit.element), sortBy: (limit) => limit.element },
    {
      title: "State",
      cell: (limit) => {
        const condition = limit.short_delivery ? " if short" : "";
        return isBroken(limit) ? badge("bad", `Broken${condition}`) : badge("warning", `Binds${condition}`);
      },
    },
    { title: "What it means", cell: (limit) => h("span.prose", limit.message) },
    {
      title: "Value",
      numeric: true,
      cell: (limit) => judged(withUnit(limit.value, limit.unit), isBroken(limit)),
    },
    { title: "Limit", numeric: true, cell: (limit) => withUnit(limit.limit, limit.unit) },
    { title: "Shadow price", numeric: true, cell: worth },
  ];
}
