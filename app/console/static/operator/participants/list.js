// A market's participants.
import { list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count, MISSING } from "../../core/format.js";
import { may } from "../../core/session.js";
import { button, downloadButton, linkButton } from "../../ui/buttons.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { actionsColumn, linkColumn, rowButton } from "../columns.js";
import { addParticipant, editParticipant } from "./dialogs.js";
import { invite } from "./invitations.js";
import { capText, PHASES, presenceBadge } from "./words.js";

export function participantsPage({ market, path, day, me }) {
  const listPath = `${path}/participants`;
  const view = {};
  const body = region(async (signal) => {
    const rows = await list(listPath, {}, signal);
    if (!rows.length) return emptyState("No participants yet", "They are added one by one, or from a file.");
    const textOf = ({ name, bus, meter_ids }) => `${name} ${bus} ${meter_ids.join(" ")}`;
    const options = { label: "Participants", columns: columns(roster, me), rows, view };
    const grid = searchableTable("Name, bus or meter", textOf, options);
    const actions = [grid.search, downloadButton(listPath, {}, "participants")];
    return panel({ title: count(rows.length, "participant"), actions }, grid);
  });
  const roster = { market, path: listPath, onChange: body.refresh };
  const actions = may(me, "operator") && [
    linkButton("Upload a list", marketHref(market, "uploads", { day, kind: "participants" })),
    button("Add a participant", () => addParticipant(roster), { kind: "primary" }),
  ];
  return [pageHeader({ title: "Participants", subtitle: market.name, actions }), body];
}

function columns(roster, me) {
  const { market } = roster;
  const cap = (title, name) =>
    figureColumn(title, "kW", (row) => row[name] ?? market[`default_${name}`], capText);
  const buttons = (row) => [
    rowButton("Edit", row.name, () => editParticipant(roster, row)),
    rowButton("Invite", row.name, () => invite(roster, row)),
  ];
  return [
    linkColumn(
      "Name",
      ({ name }) => name,
      ({ id }) => marketHref(market, `participants/${id}`),
    ),
    figureColumn("Bus", null, ({ bus }) => bus, String),
    textColumn("Phase", ({ phase }) => PHASES[phase]),
    textColumn("Meters", ({ meter_ids }) => meter_ids.join(", ") || MISSING),
    cap("May sell", "max_generation_kw"),
    cap("May buy", "max_load_kw"),
    { title: "Status", cell: (row) => h("span.badges", presenceBadge(row, market.timezone)) },
    may(me, "operator") && actionsColumn(buttons),
  ].filter(Boolean);
}
