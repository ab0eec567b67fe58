// A market's participants.
import { list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { asGiven, count } from "../../core/format.js";
import { button, downloadButton, linkButton } from "../../ui/buttons.js";
import { badge, pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { addParticipant, editParticipant, replaceKey, revokeKey } from "./dialogs.js";

export function participantsPage({ market, path, day }) {
  const listPath = `${path}/participants`;
  const view = {};
  const body = region(async (signal) => {
    const rows = await list(listPath, {}, signal);
    if (!rows.length)
      return emptyState("No participants yet", "Add them one by one, or upload them all as a CSV file.");
    const textOf = ({ name, bus }) => `${name} ${bus}`;
    const grid = searchableTable("Find by name or bus", textOf, {
      label: "Participants",
      columns: columns(roster),
      rows,
      view,
    });
    const actions = [grid.search, downloadButton(listPath, {}, "participants")];
    return panel({ title: count(rows.length, "participant"), actions }, grid);
  });
  const roster = { path: listPath, onChange: body.refresh };
  const actions = [
    linkButton("Upload CSV", marketHref(market, "uploads", { day, kind: "participants" })),
    button("Add a participant", () => addParticipant(roster), { kind: "primary" }),
  ];
  return [pageHeader({ title: "Participants", subtitle: market.name, actions }), body];
}

function columns(roster) {
  const actionsFor = (participant) => {
    const action = (text, open) =>
      button(text, () => open(roster, participant), { kind: "quiet", label: `${text}: ${participant.name}` });
    const revoke = participant.key_active && action("Revoke key", revokeKey);
    return h("div.actions", action("Edit", editParticipant), action("New key", replaceKey), revoke);
  };
  const cap = (title, name) =>
    figureColumn(
      title,
      "kW",
      (row) => row[name],
      (value) => (value === null ? "No cap" : asGiven(value)),
    );
  return [
    textColumn("Name", ({ name }) => name),
    figureColumn("Bus", null, ({ bus }) => bus, String),
    cap("May sell", "max_generation_kw"),
    cap("May buy", "max_load_kw"),
    {
      title: "Key",
      cell: ({ key_active }) => (key_active ? badge("good", "Active") : badge("plain", "Revoked")),
    },
    { title: "Actions", cell: actionsFor },
  ];
}
