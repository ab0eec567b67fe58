// Cancelling one order, or the open orders of a range.
import { ask } from "../desk/controls.js";
import { actionsColumn, rowButton } from "../columns.js";
import { call, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { alphabetically, count } from "../../core/format.js";
import { may } from "../../core/session.js";
import { clock, shiftedBy } from "../../core/time.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { fieldGrid, selectField } from "../../ui/fields.js";
import { fieldFault } from "../../ui/form.js";
import { toast } from "../../ui/toast.js";

const SIDES = { "": "Both", buy: "Buy", sell: "Sell" };

/**
 * None or one, by the role. `describe(row)` gives `{ address, noun, name, text }`, or nothing for a row that
 * is past cancelling.
 */
export function cancelColumns({ me, path }, describe, onChange) {
  const cell = (row) => {
    const about = describe(row);
    return about && rowButton("Cancel", about.name, () => askToCancel(path, about, onChange));
  };
  return may(me, "operator") ? [actionsColumn(cell)] : [];
}

function askToCancel(path, { address, noun, name, text }, after) {
  const words = { title: `Cancel this ${noun}?`, submit: `Cancel the ${noun}`, dismiss: "Keep it" };
  const outcomes = { done: `The ${noun} is cancelled.`, failure: "It was not cancelled" };
  const act = () => call("DELETE", `${path}/${address}`);
  ask({ ...words, ...outcomes, kind: "danger", act, after }, h("strong", name), h("p", text));
}

export function cancelRangeButton({ me, market, path }, { waiting, orders, names }, onChange) {
  const open = waiting.filter((block) => block.status === "open");
  if (!may(me, "operator") || !open.length || !orders.length) return null;
  const action = async (values, { close }) => {
    if (values.end <= values.start) throw fieldFault("end", "The end must be after the start.");
    const { cancelled } = await send("POST", `${path}/orders/cancel`, values);
    close();
    toast(cancelled ? `${count(cancelled, "order")} cancelled.` : "No open order was in that range.");
    onChange();
  };
  const options = { submit: "Cancel these orders", kind: "danger", failure: "Nothing was cancelled", action };
  const note = "Standing and flexible orders stay, and so do orders in blocks that have closed.";
  return button("Cancel a range", () =>
    openFormDialog(
      "Cancel a range of orders",
      { ...options, dismiss: "Keep them" },
      rangeFields(market, open, names),
      h("p.muted", `${note} This cannot be undone.`),
    ),
  );
}

function rangeFields(market, open, names) {
  const times = (minutes) =>
    open.map((block) => shiftedBy(block.block_start, minutes)).map((at) => [at, clock(at, market.timezone)]);
  const ends = times(market.block_minutes).map(([at, text]) => [at, text.replace(/^00:00/, "24:00")]);
  const people = [...names].sort(([, a], [, b]) => alphabetically(a, b));
  return fieldGrid(
    selectField({ name: "participant_id", label: "Whose", choices: [["", "Everybody's"], ...people] }),
    selectField({ name: "side", label: "Side", choices: SIDES }),
    selectField({ name: "start", label: "From", choices: times(0) }),
    selectField({ name: "end", label: "Until", choices: ends, value: ends.at(-1)[0] }),
  );
}
