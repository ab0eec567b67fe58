// One network: its drawing, its buses, and what the import changed.
import { get, request } from "../../core/api.js";
import { save } from "../../core/files.js";
import { may } from "../../core/session.js";
import { h } from "../../core/dom.js";
import { asGiven, count, kw, MISSING } from "../../core/format.js";
import { href } from "../../core/router.js";
import { drawingNote, loadNetwork, networkMap } from "../../network/map.js";
import { button, linkButton } from "../../ui/buttons.js";
import { bullets, notice, pageHeader, panel } from "../../ui/layout.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";

const COLUMNS = [
  { title: "Bus", cell: ({ bus }) => String(bus), sortBy: ({ bus }) => bus },
  textColumn("Name", ({ name }) => name ?? MISSING),
  figureColumn("Nominal", "kV", (bus) => bus.vn_kv, asGiven),
  figureColumn("Load", "kW", (bus) => bus.load_kw, kw),
  figureColumn("Generation", "kW", (bus) => bus.generation_kw, kw),
];

export async function networkPage({ me, params, signal }) {
  const [about, network] = await Promise.all([
    get(`/networks/${params.network}`, {}, signal),
    loadNetwork(params.network, signal),
  ]);
  const map = networkMap(network);
  const onChoose = (bus) => {
    map.mark(bus ? [{ element: `bus ${bus.bus}`, label: `Bus ${bus.bus}` }] : []);
    if (bus) map.reveal();
  };
  const textOf = ({ bus, name }) => `${bus} ${name ?? ""}`;
  const buses = searchableTable("Find a bus", textOf, {
    label: "Buses",
    columns: COLUMNS,
    rows: network.layout.buses,
    pageSize: 14,
    onChoose,
  });
  const sizes = [
    count(about.line_count, "line"),
    count(about.transformer_count, "transformer"),
    count(about.external_grid_count, "external grid"),
  ];
  const actions = [
    button("Download as a workbook", () => download(about, "xlsx")),
    button("Download as JSON", () => download(about, "json")),
    may(me, "admin") &&
      linkButton("Open a market here", href("/new-market", { network: about.id }), { kind: "primary" }),
  ];
  return [
    pageHeader({ title: about.name, subtitle: sizes.join(" · "), actions }),
    about.warnings.length > 0 && notice("warning", "Notes from the import", bullets(about.warnings)),
    h(
      "div.beside-map",
      panel({ title: "Network", note: drawingNote(network) }, map),
      panel({ title: "Buses", note: "Participants join by bus number.", actions: buses.search }, buses),
    ),
  ];
}

async function download({ id, name }, format) {
  const response = await request("GET", `/networks/${id}/file`, { query: { format } });
  save(await response.blob(), name, format);
}
