// Uploading a batch, such as participants or baselines, as CSV or a workbook.
import { call } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { bytesOf, saveRows } from "../../core/files.js";
import { count } from "../../core/format.js";
import { may } from "../../core/session.js";
import { dayOf, shortDay } from "../../core/time.js";
import { button } from "../../ui/buttons.js";
import { field, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { bullets, link, notice, pageHeader, panel, tabs } from "../../ui/layout.js";
import { table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { plain } from "../desk/plain.js";
import { readingFields } from "../desk/reading-options.js";
import { newKeys } from "../participants/keys.js";
import { faultsPanel } from "./faults.js";
import { KINDS } from "./kinds.js";

const asksForAnOption = ({ message }) =>
  /(decimal|date_order|delimiter|repeated_hour|encoding|sheet|ignore_columns)=/.test(message);

export function uploadsPage({ market, path, day, query, me }) {
  const allowed = Object.keys(KINDS).filter((name) => may(me, KINDS[name].role ?? "operator"));
  const chosen = allowed.includes(query.kind) ? query.kind : allowed[0];
  const kind = KINDS[chosen];
  const tab = (name) => [
    KINDS[name].title,
    marketHref(market, "uploads", { day, kind: name }),
    name === chosen,
  ];
  const outcome = h("div.stack.outcome");
  const template = button("Download a template", () =>
    saveRows([columnsOf(kind).map(([title]) => title)], `${chosen}-template`),
  );
  const note = [kind.note, kind.see && [" ", link(marketHref(market, kind.see[0]), kind.see[1])]];
  return [
    pageHeader({ title: "Uploads", subtitle: `${market.name} · A file is stored whole or not at all.` }),
    tabs("What to upload", allowed.map(tab)),
    panel({ title: `Upload ${kind.title.toLowerCase()}`, note }, uploadForm(market, path, kind, outcome)),
    outcome,
    panel({ title: "Columns", note: "In any order and letter case.", actions: template }, columnsTable(kind)),
  ];
}

function uploadForm(market, path, kind, outcome) {
  const [method, route] = kind.request;
  const action = async ({ file, ...query }) => {
    fill(outcome);
    const body = await bytesOf(file);
    try {
      const reply = await call(method, path + route, {
        query,
        body,
        headers: { "Content-Type": "text/csv" }, // A workbook is known by its content.
      });
      element.reset();
      fill(outcome, stored(market, kind, reply));
    } catch (error) {
      if (!error.faults?.some(({ loc }) => loc[0] === "body")) throw error;
      if (error.faults.some(asksForAnOption)) element.querySelector("details").open = true;
      fill(outcome, faultsPanel(error.faults, file.name, body, query.encoding, market.timezone));
    }
  };
  const file = field({
    name: "file",
    label: "CSV file or workbook",
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx",
    required: true,
  });
  const element = form({ submit: "Upload", failure: "Nothing was stored", action }, file, readingOptions());
  return element;
}

function readingOptions() {
  const fields = readingFields("decimal", "date_order", "delimiter", "repeated_hour", "encoding", "sheet");
  const others = selectField({
    name: "ignore_columns",
    label: "Columns that are not listed below",
    choices: { "": "Refuse the file", "*": "Pass over them" },
  });
  return h("details", h("summary", "How to read the file"), fieldGrid(fields, others));
}

function stored(market, kind, { items, warnings = [] }) {
  if (!items.length) return notice("warning", "Nothing was stored: the file has no rows under its header");
  const title = `${count(items.length, kind.noun)} stored`;
  if (items[0].api_key) return [notice("good", title), panel({ title: "Their keys" }, newKeys(items))];
  const day = dayOf(items[0].block_start ?? items[0].start, market.timezone);
  const texts = warnings.map((text) => plain(text, market.timezone));
  const onward = kind.shownAt ? `See the ${kind.title.toLowerCase()}` : `Open ${shortDay(day)}`;
  return [
    notice("good", title, h("p", link(marketHref(market, kind.shownAt ?? "day", { day }), onward))),
    texts.length > 0 && notice("warning", count(texts.length, "warning"), bullets(texts)),
  ];
}

const columnsOf = (kind) => [...kind.required, ...kind.optional];

function columnsTable(kind) {
  const columns = [
    { title: "Header", cell: ([title]) => h("code", title) },
    { title: "Needed", cell: (column) => (kind.required.includes(column) ? "Yes" : "No") },
    { title: "Meaning", cell: ([, meaning]) => h("span.prose", meaning) },
  ];
  return table({ label: "Columns", columns, rows: columnsOf(kind) });
}
