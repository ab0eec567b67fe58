// Adding a network, from a file or from the built-in ones.
import { call } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { bytesOf } from "../../core/files.js";
import { number } from "../../core/format.js";
import { go } from "../../core/router.js";
import { openFormDialog } from "../../ui/dialog.js";
import { field, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { panel } from "../../ui/layout.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";
import { actionsColumn, rowButton } from "../columns.js";

const ADDING = { submit: "Add the network", failure: "The network was not added" };
const DECIMALS = { "": "As the file shows", point: "Point", comma: "Comma" };
const DELIMITERS = { "": "As the file shows", comma: "Comma", semicolon: "Semicolon", tab: "Tab" };

const nameField = (value) => field({ name: "name", label: "Name", value, required: true, maxlength: 200 });

export function uploadPanel() {
  const file = field({
    name: "file",
    label: "Network file",
    type: "file",
    accept: ".json,.xlsx,.zip,.gz",
    required: true,
    hint: "pandapower's JSON, a workbook with a sheet for each table, or a zip of CSV tables.",
  });
  const reading = h(
    "details",
    h("summary", "If the tables can be read in two ways"),
    fieldGrid(
      selectField({ name: "decimal", label: "Decimal mark", choices: DECIMALS }),
      selectField({ name: "delimiter", label: "Separator", choices: DELIMITERS }),
      field({ name: "encoding", label: "Code page", maxlength: 40, hint: "Such as cp1250." }),
    ),
  );
  const beside = h("span.muted.while-busy", "Checking the network and solving its power flow…");
  const note = "For a template, add a built-in network and download its workbook.";
  return panel(
    { title: "Upload a network", note },
    form({ ...ADDING, beside, action: add }, fieldGrid(nameField(), file), reading),
  );
}

export function builtinsPanel(builtins) {
  const ask = ({ name, description }) =>
    openFormDialog(
      `Add ${name}`,
      { ...ADDING, action: (values) => add({ ...values, builtin: name }) },
      h("p", description),
      nameField(name),
    );
  const addButton = (row) => rowButton("Add", row.name, () => ask(row));
  const columns = [
    textColumn("Network", (row) => row.name),
    { title: "Description", cell: (row) => h("span.prose", row.description) },
    figureColumn("Buses", null, (row) => row.bus_count, number),
    figureColumn("Loads", null, (row) => row.load_count, number),
    actionsColumn(addButton),
  ];
  const title = "Built-in networks";
  const textOf = (row) => `${row.name} ${row.description}`;
  const grid = searchableTable("Find a network", textOf, {
    label: title,
    columns,
    rows: builtins,
    pageSize: 8,
  });
  return panel({ title, note: "Published low-voltage benchmarks.", actions: grid.search }, grid);
}

async function add({ name, builtin, file, ...query }) {
  const body = new FormData();
  body.set("name", name ?? "");
  if (builtin) body.set("builtin", builtin);
  else body.set("file", new Blob([await bytesOf(file)]), file.name);
  go(`/networks/${(await call("POST", "/networks", { body, query })).id}`);
}
