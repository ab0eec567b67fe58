// Tables that sort and page in the browser.
import { fill, h, live, refill } from "../core/dom.js";
import { alphabetically, number } from "../core/format.js";
import { button } from "./buttons.js";
import { matchesSearch, searchBox } from "./fields.js";
import { emptyState } from "./states.js";

/**
 * A column is `{ title, unit, cell(row), sortBy(row), numeric, footer }`, or false to leave it out. With `onChoose`, the first cell is
 * a button and the whole row selects. `show(rows)` replaces the rows. Pass an earlier table's `view` to keep
 * its order and page.
 */
export function table({ rows, empty, view = {}, columns: wanted, pageSize: usual = 25, ...options }) {
  const columns = wanted.filter(Boolean);
  const element = h("div.table");
  const change = (changes) => {
    Object.assign(view, changes);
    // A few rows more are better than a second page for them.
    const pageSize = rows.length <= usual * 1.25 ? Math.max(usual, rows.length) : usual;
    refill(
      element,
      rows.length || !empty ? content({ ...options, columns, pageSize, rows, view, change }) : empty,
    );
  };
  const show = (others) => {
    rows = others;
    change({ page: 0 });
  };
  change();
  return Object.assign(element, { show, unchoose: () => change({ chosen: null }) });
}

/** A table with a `search` box, for the caller to place, that looks through `textOf(row)`. */
export function searchableTable(prompt, textOf, { rows, view = {}, ...options }) {
  const found = (wanted) => rows.filter((row) => matchesSearch(textOf(row), wanted));
  const element = table({
    ...options,
    view,
    rows: found(view.search ?? ""),
    empty: emptyState("Nothing matches"),
  });
  const search = searchBox(prompt, (wanted) => element.show(found((view.search = wanted))), view.search);
  return Object.assign(element, { search });
}

/** A column of figures: `pick(row)` is written by `format`, and sorted by value. */
export function figureColumn(title, unit, pick, format, footer) {
  const sortBy = (row) => Number(pick(row) ?? -Infinity);
  return { title, unit, numeric: true, cell: (row) => format(pick(row)), sortBy, footer };
}

export function textColumn(title, pick, footer) {
  return { title, cell: (row) => h("span.text", pick(row)), sortBy: pick, footer };
}

const cell = (tag, column, ...content) => h(column.numeric ? `${tag}.numeric` : tag, ...content);

// On a phone a wide table's rows are stacked, and each cell shows its own title.
const MOST_UNSTACKED_COLUMNS = 3;
const captioned = ({ title, unit }) => ({ "data-title": unit ? `${title} (${unit})` : title });

function content(state) {
  const { label, columns, rows, view, pageSize } = state;
  const page = Math.min(view.page ?? 0, Math.max(0, Math.ceil(rows.length / pageSize) - 1));
  const shown = sorted(rows, columns[view.column], view.descending).slice(
    page * pageSize,
    (page + 1) * pageSize,
  );
  const head = h(
    "thead",
    h(
      "tr",
      columns.map((column, index) => heading(column, index, state)),
    ),
  );
  const body = h(
    "tbody",
    shown.map((row, index) => bodyRow(row, index, state)),
  );
  const tag = columns.length > MOST_UNSTACKED_COLUMNS ? "table.wide" : "table";
  const grid = h(tag, { "aria-label": label }, head, body, footer(columns));
  return [scroller(grid), rows.length > pageSize && pager(page, state)];
}

/** A table that is wider than its room can be scrolled from the keyboard. */
function scroller(grid) {
  const element = live("scroller", (signal) => {
    const observer = new ResizeObserver(() => {
      if (element.scrollWidth > element.clientWidth) element.tabIndex = 0;
      else element.removeAttribute("tabindex");
    });
    for (const each of [element, grid]) observer.observe(each);
    signal.addEventListener("abort", () => observer.disconnect());
  });
  return fill(element, grid);
}

function bodyRow(row, index, { columns, view, change, onChoose }) {
  const contents = columns.map((column) => column.cell(row));
  const cells = () => contents.map((each, at) => cell("td", columns[at], captioned(columns[at]), each));
  if (!onChoose) return h("tr", cells());
  const pressed = { "aria-pressed": String(row === view.chosen), "data-focus": `row ${index}` };
  contents[0] = h("button.row-button", { type: "button", ...pressed }, contents[0]);
  const onclick = () => {
    change({ chosen: row === view.chosen ? null : row });
    onChoose(view.chosen);
  };
  return h("tr.choosable", { onclick }, cells());
}

function heading(column, index, { view, change }) {
  const text = [
    column.title || h("span.visually-hidden", "Actions"),
    column.unit && h("small", ` ${column.unit}`),
  ];
  if (!column.sortBy) return cell("th", column, { scope: "col" }, text);
  const isSorted = view.column === index;
  const descending = isSorted ? !view.descending : Boolean(column.numeric);
  const onclick = () => change({ column: index, descending, page: 0 });
  const sort = isSorted && (view.descending ? "descending" : "ascending");
  const control = h("button", { type: "button", onclick, "data-focus": `sort ${index}` }, text);
  return cell("th", column, { scope: "col", "aria-sort": sort }, control);
}

function sorted(rows, column, descending) {
  if (!column) return rows;
  const compare = (a, b) => (typeof a === "string" ? alphabetically(a, b) : (a > b) - (a < b));
  return rows.toSorted((a, b) => compare(column.sortBy(a), column.sortBy(b)) * (descending ? -1 : 1));
}

function footer(columns) {
  const hasFooter = columns.some((column) => column.footer);
  return (
    hasFooter &&
    h(
      "tfoot",
      h(
        "tr",
        columns.map((column) => cell("td", column, captioned(column), column.footer)),
      ),
    )
  );
}

function pager(page, { label, rows, pageSize, change }) {
  const last = Math.min(rows.length, (page + 1) * pageSize);
  const turn = (text, way, step, disabled) =>
    button(text, () => change({ page: page + step }), {
      kind: "icon",
      label: `${label}: ${way} page`,
      disabled,
    });
  return h(
    "div.pager",
    h("span.muted", `${number(page * pageSize + 1)}–${number(last)} of ${number(rows.length)}`),
    turn("‹", "previous", -1, page === 0),
    turn("›", "next", 1, last === rows.length),
  );
}
