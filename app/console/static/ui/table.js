// Tables that sort and page in the browser.
import { fill, h, keepingFocus } from "../core/dom.js";
import { number } from "../core/format.js";
import { button } from "./buttons.js";
import { searchBox } from "./fields.js";
import { emptyState } from "./states.js";

const collator = new Intl.Collator("en", { numeric: true });

/**
 * A column is `{ title, unit, cell(row), sortBy(row), numeric, footer }`. With `onChoose`, the first cell is
 * a button and the whole row selects. `show(rows)` replaces the rows. Pass an earlier table's `view` to keep
 * its order and page.
 */
export function table({ label, columns, rows, empty, pageSize = 25, onChoose, view = {} }) {
  const element = h("div.table");

  function change(changes) {
    Object.assign(view, changes);
    keepingFocus(() => fill(element, rows.length || !empty ? content() : empty));
  }

  function content() {
    const page = Math.min(view.page ?? 0, Math.max(0, Math.ceil(rows.length / pageSize) - 1));
    const shown = sorted(rows, columns[view.column], view.descending).slice(page * pageSize, (page + 1) * pageSize);
    const head = h("thead", h("tr", columns.map((column, index) => heading(column, index, view, change))));
    const grid = h("table", { "aria-label": label }, head, h("tbody", shown.map(bodyRow)), footer(columns));
    const pages = rows.length > pageSize && pager(label, page, pageSize, rows.length, change);
    return [h("div.scroller", grid), pages];
  }

  function bodyRow(row) {
    const contents = columns.map((column) => column.cell(row));
    if (!onChoose) return h("tr", contents.map((content, index) => cell("td", columns[index], content)));
    const pressed = { "aria-pressed": String(row === view.chosen), "data-focus": `${label} ${rows.indexOf(row)}` };
    contents[0] = h("button.row-button", { type: "button", ...pressed }, contents[0]);
    const onclick = () => {
      change({ chosen: row === view.chosen ? null : row });
      onChoose(view.chosen);
    };
    return h("tr.choosable", { onclick }, contents.map((content, index) => cell("td", columns[index], content)));
  }

  change();
  const show = (others) => {
    rows = others;
    change({ page: 0 });
  };
  return Object.assign(element, { show, unchoose: () => change({ chosen: null }) });
}

/** A table with a `search` box, for the caller to place, that looks through `textOf(row)`. */
export function searchableTable(prompt, textOf, options) {
  const element = table({ empty: emptyState("Nothing matches"), ...options });
  const search = searchBox(prompt, (matches) => element.show(options.rows.filter((row) => matches(textOf(row)))));
  return Object.assign(element, { search });
}

/** A column of figures: `pick(row)` is written by `format`, and sorted by value. */
export function figureColumn(title, unit, pick, format, footer) {
  const sortBy = (row) => Number(pick(row) ?? -Infinity);
  return { title, unit, numeric: true, cell: (row) => format(pick(row)), sortBy, footer };
}

export const textColumn = (title, pick, footer) => ({ title, cell: pick, sortBy: pick, footer });

const cell = (tag, column, ...content) => h(column.numeric ? `${tag}.numeric` : tag, ...content);

function heading(column, index, view, change) {
  const text = [column.title, column.unit && h("small", ` ${column.unit}`)];
  if (!column.sortBy) return cell("th", column, { scope: "col" }, text);
  const isSorted = view.column === index;
  const descending = isSorted ? !view.descending : Boolean(column.numeric);
  const onclick = () => change({ column: index, descending, page: 0 });
  const sort = isSorted && (view.descending ? "descending" : "ascending");
  const control = h("button", { type: "button", onclick, "data-focus": `sort ${column.title} ${index}` }, text);
  return cell("th", column, { scope: "col", "aria-sort": sort }, control);
}

function sorted(rows, column, descending) {
  if (!column) return rows;
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : (a > b) - (a < b));
  return rows.toSorted((a, b) => compare(column.sortBy(a), column.sortBy(b)) * (descending ? -1 : 1));
}

function footer(columns) {
  const hasFooter = columns.some((column) => column.footer);
  return hasFooter && h("tfoot", h("tr", columns.map((column) => cell("td", column, column.footer))));
}

function pager(label, page, pageSize, rowCount, change) {
  const last = Math.min(rowCount, (page + 1) * pageSize);
  const turn = (text, way, step, disabled) =>
    button(text, () => change({ page: page + step }), { kind: "icon", label: `${label}: ${way} page`, disabled });
  return h(
    "div.pager",
    h("span.muted", `${number(page * pageSize + 1)}–${number(last)} of ${number(rowCount)}`),
    turn("‹", "previous", -1, page === 0),
    turn("›", "next", 1, last === rowCount),
  );
}
