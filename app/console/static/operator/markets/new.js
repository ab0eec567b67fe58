// Opening a market.
import { create, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { linkButton } from "../../ui/buttons.js";
import { fieldGroup, selectField, suggestingField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { pageHeader } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { marketHref } from "../addresses.js";
import { suggestGuards } from "./suggestions.js";
import { identityFields, marketBody, termFields } from "./terms.js";

const STARTING_POINT = {
  matching: "merit_order",
  pricing: "midpoint",
  network_check: "ac",
  min_delivery_percent: 100,
  limits: {
    v_min_pu: 0.9,
    v_max_pu: 1.1,
    max_loading_percent: 100,
    max_angle_deg: 30,
    max_unbalance_percent: 2,
  },
};
const BLOCK_LENGTHS = [5, 15, 30, 60].map((minutes) => [String(minutes), `${minutes} minutes`]);

export async function newMarketPage({ query, signal }) {
  const networks = await list("/networks", {}, signal);
  const header = pageHeader({
    title: "Open a market",
    subtitle: "The block length, time zone and currency cannot change later.",
  });
  if (!networks.length) {
    return [
      header,
      emptyState(
        "A market needs a network",
        null,
        linkButton("Add a network", "#/networks", { kind: "primary" }),
      ),
    ];
  }
  const market = { ...STARTING_POINT, network_id: query.network ?? networks.at(-1).id };
  const fields = [
    fieldGroup("Market", identityFields(market, networks), fixedFields()),
    termFields(market, "These are suggestions. Change or empty any of them."),
  ];
  const options = {
    submit: "Open the market",
    failure: "The market was not opened",
    beside: linkButton("Cancel", "#/"),
  };
  const editor = form({ ...options, action: open }, fields);
  await suggestGuards(editor, signal);
  return [header, h("div.panel.narrow", editor)];
}

function fixedFields() {
  const suggested = (name, label, value, kind) =>
    suggestingField({ name, label, value, required: true, suggestions: Intl.supportedValuesOf(kind) });
  return [
    selectField({ name: "block_minutes", label: "Block length", choices: BLOCK_LENGTHS, value: 15 }),
    suggested("timezone", "Time zone", Intl.DateTimeFormat().resolvedOptions().timeZone, "timeZone"),
    suggested("currency", "Currency", "EUR", "currency"),
  ];
}

async function open(values) {
  const market = await create("/markets", {
    ...marketBody(values),
    block_minutes: Number(values.block_minutes),
  });
  toast(`${market.name} is open. Add its participants next.`);
  location.assign(marketHref(market, "participants"));
}
