// The stored networks, and adding one.
import { list } from "../../core/api.js";
import { count, number } from "../../core/format.js";
import { badge, link, pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table, textColumn } from "../../ui/table.js";
import { may } from "../../core/session.js";
import { builtinsPanel, uploadPanel } from "./adding.js";

const counted = (title, name) => figureColumn(title, null, (network) => network[name], number);

const COLUMNS = [
  { title: "Name", cell: ({ id, name }) => link(`#/networks/${id}`, name), sortBy: ({ name }) => name },
  textColumn("Source", ({ builtin }) => (builtin ? `Built in: ${builtin}` : "Uploaded file")),
  counted("Buses", "bus_count"),
  counted("Lines", "line_count"),
  counted("Transformers", "transformer_count"),
  {
    title: "Import",
    cell: ({ warnings }) =>
      warnings.length ? badge("warning", count(warnings.length, "note")) : badge("good", "Clean"),
  },
];

export async function networksPage({ me, signal }) {
  const mayAdd = may(me, "admin");
  const [networks, builtins] = await Promise.all([
    list("/networks", {}, signal),
    mayAdd && list("/builtin-networks", {}, signal),
  ]);
  const empty = emptyState("No networks yet", mayAdd && "Upload a file, or start from a built-in network.");
  return [
    pageHeader({
      title: "Networks",
      subtitle: "A network never changes. To amend one, add it again and move the market to it.",
    }),
    panel(
      { title: "Your networks" },
      table({ label: "Networks", columns: COLUMNS, rows: networks.toReversed(), pageSize: 10, empty }),
    ),
    mayAdd && [uploadPanel(), builtinsPanel(builtins)],
  ];
}
