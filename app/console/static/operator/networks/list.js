// The stored networks, and adding one.
import { call, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { bytesOf } from "../../core/files.js";
import { count, number } from "../../core/format.js";
import { go } from "../../core/router.js";
import { field, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { badge, link, pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table, textColumn } from "../../ui/table.js";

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

export async function networksPage({ signal }) {
  const [networks, builtins] = await Promise.all([
    list("/networks", {}, signal),
    list("/builtin-networks", {}, signal),
  ]);
  const empty = emptyState("No networks yet", "Add the first one above.");
  return [
    pageHeader({
      title: "Networks",
      subtitle: "A network never changes. To amend one, add it again and move the market to it.",
    }),
    panel({ title: "Add a network" }, additionForm(builtins)),
    panel(
      { title: "Your networks" },
      table({ label: "Networks", columns: COLUMNS, rows: networks.toReversed(), empty }),
    ),
  ];
}

function additionForm(builtins) {
  const file = field({
    name: "file",
    label: "Network file",
    type: "file",
    accept: ".json,.xlsx,.zip,.gz",
    required: true,
    hint: "From pandapower's to_json.",
  });
  const onchange = ({ target }) => (file.hidden = file.querySelector("input").disabled = target.value !== "");
  const choices = [["", "A pandapower file"], ...builtins.map(({ name }) => [name, `Built in: ${name}`])];
  const fields = fieldGrid(
    field({ name: "name", label: "Name", required: true, maxlength: 200 }),
    selectField({ name: "builtin", label: "Source", choices, onchange }),
    file,
  );
  const beside = h("span.muted.while-busy", "Checking the network and solving its power flow…");
  return form(
    { submit: "Add the network", failure: "The network was not added", beside, action: add },
    fields,
  );
}

async function add({ name, builtin, file }) {
  const body = new FormData();
  body.set("name", name ?? "");
  if (builtin) body.set("builtin", builtin);
  else body.set("file", new Blob([await bytesOf(file)]), file.name);
  go(`/networks/${(await call("POST", "/networks", { body })).id}`);
}
