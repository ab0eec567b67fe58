// The faulty rows of a refused file, each beside its own text.
import { rowTexts } from "../../core/csv-rows.js";
import { h } from "../../core/dom.js";
import { count, MISSING } from "../../core/format.js";
import { alarm, panel } from "../../ui/layout.js";
import { table } from "../../ui/table.js";
import { plain } from "../desk/plain.js";

const LONGEST_TEXT = 160;

const isWorkbook = (bytes) => new TextDecoder().decode(bytes.slice(0, 4)) === "PK\x03\x04";

export function faultsPanel(faults, fileName, bytes, encoding, zone) {
  const rows = faults.map(placed).sort((a, b) => a.row - b.row);
  const faultyRows = new Set(rows.map(({ row }) => row).filter(Boolean));
  const texts = faultyRows.size && !isWorkbook(bytes) ? rowTexts(bytes, encoding) : [];
  const columns = [
    { title: "Row", cell: ({ row }) => (row ? String(row) : "File"), sortBy: ({ row }) => row },
    {
      title: "Column",
      cell: ({ column }) => (column ? h("code", column) : MISSING),
      sortBy: ({ column }) => column ?? "",
    },
    { title: "Fault", cell: ({ message }) => h("span.prose", plain(message, zone)) },
    texts.length > 0 && {
      title: "The row in your file",
      cell: ({ row }) => h("code.prose", texts[row - 1]?.slice(0, LONGEST_TEXT) ?? MISSING),
    },
  ].filter(Boolean);
  const extent = faultyRows.size ? count(faultyRows.size, "faulty row") : count(rows.length, "fault");
  return [
    alarm(
      `Nothing was stored: ${fileName} has ${extent}`,
      h("p", "Correct the file, choose it again and upload it."),
    ),
    panel(
      { title: "Faults", note: "Rows are numbered as a spreadsheet shows them." },
      table({ label: "Faults", columns, rows }),
    ),
  ];
}

/** A place is `["body", "row", 7, "bus"]`, or as much of that as applies. Row 0 stands for the whole file. */
function placed({ loc, message }) {
  return loc[1] === "row" ? { row: loc[2], column: loc[3], message } : { row: 0, column: loc[1], message };
}
