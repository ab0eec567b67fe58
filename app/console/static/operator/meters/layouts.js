// The layouts that were saved with earlier imports.
import { call, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count } from "../../core/format.js";
import { may } from "../../core/session.js";
import { panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { table, textColumn } from "../../ui/table.js";
import { actionsColumn, momentColumn, rowButton } from "../columns.js";
import { askFirst } from "../desk/controls.js";
import { metersFrame } from "./frame.js";
import { layoutText } from "./layout.js";

const ABOUT = "A layout says what a file's columns hold. Name one during an import to save or replace it.";

export function layoutsPage(context) {
  const { market, path, me } = context;
  const remove = ({ name }) =>
    askFirst({
      title: `Delete the layout ${name}?`,
      submit: "Delete the layout",
      consequence: "Readings that were imported with it stay. A program that names it will be refused.",
      act: () => call("DELETE", `${path}/meter-layouts/${encodeURIComponent(name)}`),
      done: `The layout ${name} is deleted.`,
      after: body.refresh,
    });
  const columns = [
    textColumn("Name", ({ name }) => name),
    { title: "How it reads a file", cell: ({ layout }) => h("span.prose", layoutText(layout)) },
    momentColumn("Saved", "updated_at", market.timezone),
    may(me, "metering") && actionsColumn((row) => rowButton("Delete", row.name, () => remove(row))),
  ].filter(Boolean);
  const body = region(async (signal) => {
    const rows = await list(`${path}/meter-layouts`, {}, signal);
    if (!rows.length) return emptyState("No saved layouts", ABOUT);
    return panel(
      { title: count(rows.length, "layout"), note: ABOUT },
      table({ label: "Layouts", columns, rows }),
    );
  });
  return [metersFrame(context, "meters/layouts"), body];
}
