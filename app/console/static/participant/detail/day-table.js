// A day's short table, whose three columns fit a phone.
import { h } from "../../core/dom.js";
import { clock } from "../../core/time.js";
import { downloadButton } from "../../ui/buttons.js";
import { table } from "../../ui/table.js";

const ROWS_SHOWN = 12;

/** Rows in the order of their times, and then a download of the list `name`, which has every digit. */
export function dayTable({ market, path, day }, name, { rows, columns, ...options }) {
  const time = { title: "Time", cell: (row) => clock(row.block_start, market.timezone) };
  const inOrder = rows.toSorted((a, b) => Date.parse(a.block_start) - Date.parse(b.block_start));
  return [
    table({ ...options, rows: inOrder, columns: [time, ...columns], pageSize: ROWS_SHOWN }),
    h("div.actions", downloadButton(`${path}/${name}`, { day }, `${name}-${day}`)),
  ];
}
