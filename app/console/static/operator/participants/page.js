// One participant: its details, how it signs in, and its invoices.
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { asGiven } from "../../core/format.js";
import { href, redraw } from "../../core/router.js";
import { may } from "../../core/session.js";
import { spanText } from "../../shared/spans.js";
import { button, linkButton } from "../../ui/buttons.js";
import { badge, facts, pageHeader, panel } from "../../ui/layout.js";
import { invoicesTable } from "../billing/invoices.js";
import { spanColumn } from "../columns.js";
import { editParticipant, removeParticipant } from "./dialogs.js";
import { devicesPanel, invite } from "./invitations.js";
import { replaceKey, revokeKey } from "./keys.js";
import { PHASES, presenceBadge } from "./words.js";

export async function participantPage({ market, path, params, me, signal }) {
  const roster = { market, path: `${path}/participants`, onChange: redraw };
  const participant = await get(`${roster.path}/${params.participant}`, {}, signal);
  const mayChange = may(me, "operator");
  const [devices, invoices] = await Promise.all([
    devicesPanel(roster, participant, mayChange, signal),
    list(`${path}/invoices`, { participant_id: participant.id, status: "final" }, signal),
  ]);
  const act = (text, open, kind) => mayChange && button(text, () => open(roster, participant), { kind });
  const history = linkButton("History", href("/audit", { market: market.id, subject: participant.id }));
  const actions = [history, act("Remove", removeParticipant), act("Invite", invite, "primary")];
  const keyActions = [act("New key", replaceKey), participant.key_active && act("Revoke key", revokeKey)];
  const status = presenceBadge(participant, market.timezone);
  return [
    pageHeader({ title: participant.name, status, subtitle: `A participant of ${market.name}`, actions }),
    h(
      "div.columns",
      panel({ title: "Details", actions: act("Edit", editParticipant) }, facts(details(participant, market))),
      panel({ title: "Access", actions: keyActions }, facts(access(participant))),
    ),
    devices,
    invoices.length > 0 &&
      panel(
        { title: "Invoices" },
        invoicesTable(invoices.toReversed(), market, path, spanColumn("Period", market)),
      ),
  ];
}

function details(participant, market) {
  const cap = (name) => {
    const fallback = market[`default_${name}`];
    if (participant[name] !== null) return `Up to ${asGiven(participant[name])} kW`;
    return fallback === null ? "No cap" : `Up to ${asGiven(fallback)} kW, the market's cap`;
  };
  return [
    ["Bus", String(participant.bus)],
    ["Connected to", PHASES[participant.phase]],
    ["Meters", participant.meter_ids.join(", ") || "None yet"],
    ["May sell", cap("max_generation_kw")],
    ["May buy", cap("max_load_kw")],
    [
      "Takes part",
      spanText({ start: participant.active_from, end: participant.active_until }, market.timezone),
    ],
    ["VAT on its sales", `${asGiven(participant.vat_percent)} %`],
  ];
}

const access = ({ key_active: hasKey, oidc_subject: subject }) => [
  ["Key for apps", hasKey ? badge("good", "Active") : badge("plain", "Revoked")],
  ["Single sign-on", subject ?? "Not set up"],
];
