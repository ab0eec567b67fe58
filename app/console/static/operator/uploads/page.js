// Uploading participants, baselines, orders and meter readings as CSV.
import { call } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { bytesOf, saveRows } from "../../core/files.js";
import { count } from "../../core/format.js";
import { dayOf, shortDay } from "../../core/time.js";
import { button } from "../../ui/buttons.js";
import { field, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { link, notice, pageHeader, panel } from "../../ui/layout.js";
import { table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { newKeys } from "../participants/keys.js";
import { faultsPanel } from "./faults.js";
import { KINDS } from "./kinds.js";

const READING_OPTIONS = [
  { name: "decimal", label: "Decimal mark", choices: { point: "Point: 1.5", comma: "Comma: 1,5" } },
  { name: "date_order", label: "Date order", choices: { dmy: "Day first", mdy: "Month first" } },
  { name: "delimiter", label: "Delimiter", choices: { comma: "Comma", semicolon: "Semicolon", tab: "Tab" } },
  {
    name: "repeated_hour",
    label: "Repeated hour",
    choices: { first: "First pass", second: "Second pass", in_order: "Both, in order" },
  },
];

const asksForAnOption = ({ message }) => /(decimal|date_order|delimiter|repeated_hour|encoding)=/.test(message);

export function uploadsPage({ market, path, day, query }) {
  const chosen = Object.hasOwn(KINDS, query.kind) ? query.kind : "participants";
  const kind = KINDS[chosen];
  const tab = ([name, { title }]) =>
    h(
      "a",
      {
        href: marketHref(market, "uploads", { day, kind: name }),
        "aria-current": name === chosen && "page",
        "data-focus": name,
      },
      title,
    );
  const outcome = h("div.stack.outcome");
  const template = button("Download a template", () =>
    saveRows([columnsOf(kind).map(([title]) => title)], `${chosen}-template`),
  );
  return [
    pageHeader({ title: "Uploads", subtitle: `${market.name} · A file is stored whole or not at all.` }),
    h("nav.tabs", { "aria-label": "What to upload" }, Object.entries(KINDS).map(tab)),
    panel(
      { title: `Upload ${kind.title.toLowerCase()}`, note: kind.note },
      uploadForm(market, path, kind, outcome),
    ),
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
      const { items } = await call(method, path + route, {
        query,
        body,
        headers: { "Content-Type": "text/csv" },
      });
      element.reset();
      fill(outcome, stored(market, kind, items));
    } catch (error) {
      if (!error.faults?.some(({ loc }) => loc[0] === "body")) throw error;
      if (error.faults.some(asksForAnOption)) element.querySelector("details").open = true;
      fill(outcome, faultsPanel(error.faults, file.name, body, query.encoding));
    }
  };
  const file = field({
    name: "file",
    label: "CSV file",
    type: "file",
    accept: ".csv,.tsv,.txt",
    required: true,
  });
  const element = form({ submit: "Upload", failure: "Nothing was stored", action }, file, readingOptions());
  return element;
}

function readingOptions() {
  const choices = READING_OPTIONS.map((option) =>
    selectField({ ...option, choices: { "": "From the file", ...option.choices } }),
  );
  const encoding = field({
    name: "encoding",
    label: "Encoding",
    placeholder: "From the file",
    hint: "Such as windows-1250.",
  });
  return h("details", h("summary", "If the file can be read in two ways"), fieldGrid(choices, encoding));
}

function stored(market, kind, items) {
  if (!items.length) return notice("warning", "Nothing was stored: the file has no rows under its header");
  const title = `${count(items.length, kind.noun)} stored`;
  if (items[0]?.api_key) return [notice("good", title), panel({ title: "Their keys" }, newKeys(items))];
  const day = dayOf(items[0].block_start, market.timezone);
  return notice("good", title, h("p", link(marketHref(market, "day", { day }), `Open ${shortDay(day)}`)));
}

const columnsOf = (kind) => [...kind.required, ...kind.optional];

function columnsTable(kind) {
  const columns = [
    { title: "Title", cell: ([title]) => h("code", title) },
    { title: "Needed", cell: (column) => (kind.required.includes(column) ? "Yes" : "No") },
    { title: "Meaning", cell: ([, meaning]) => h("span.prose", meaning) },
  ];
  return table({ label: "Columns", columns, rows: columnsOf(kind) });
}
