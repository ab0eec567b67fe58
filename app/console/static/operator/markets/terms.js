// The part of a market's form that can change after it has opened.
import { field, fieldGroup, numberField, selectField } from "../../ui/fields.js";
import { numberOrNull } from "../../ui/form.js";
import { choiceFields, limitFields, LIMITS } from "../rule-fields.js";

const HINTS = {
  matching: "Grid-aware matching picks the trades that the network carries best.",
  pricing: "Uniform pricing needs merit order.",
  network_check: "Only the AC check sees voltage.",
};
const DEFAULT_BASELINES = { none: "Nothing", network: "The network file's loads" };

export function identityFields(market, networks) {
  const choices = networks.map(({ id, name }) => [id, name]);
  return [
    field({ name: "name", label: "Name", value: market.name, required: true, maxlength: 200 }),
    selectField({ name: "network_id", label: "Network", choices, value: market.network_id }),
  ];
}

export function termFields(market) {
  const gate = {
    label: "Gate closure",
    unit: "minutes before delivery",
    hint: "Blank: blocks stay open until you clear them.",
  };
  const baseline = { label: "At a bus with no baseline", choices: DEFAULT_BASELINES };
  const tariff = (name, label, hint) => {
    const value = market[name]?.replace(/\.?0+$/, "");
    const unit = `${market.currency ?? "currency"}/kWh`;
    return numberField({ name, label, hint, value, unit, signed: true });
  };
  return [
    fieldGroup(
      "Clearing",
      choiceFields(market, HINTS),
      numberField({ name: "gate_closure_minutes", ...gate, value: market.gate_closure_minutes }),
      selectField({ name: "default_baseline", ...baseline, value: market.default_baseline }),
    ),
    fieldGroup("Network limits", limitFields(market.limits)),
    fieldGroup(
      "Tariffs",
      tariff("network_fee_per_kwh", "Network fee", "The buyer pays it on top of the price."),
      tariff("retail_price_per_kwh", "Retail price", "For metered import beyond the trades."),
      tariff("feed_in_price_per_kwh", "Feed-in price", "For metered export beyond the trades."),
    ),
  ];
}

/** The form's values as the API takes them. Prices stay text. */
export function marketBody(values) {
  const others = Object.entries(values).filter(([name]) => !(name in LIMITS));
  return {
    ...Object.fromEntries(others),
    limits: Object.fromEntries(Object.keys(LIMITS).map((name) => [name, numberOrNull(values[name])])),
    gate_closure_minutes: numberOrNull(values.gate_closure_minutes),
    network_fee_per_kwh: values.network_fee_per_kwh ?? "0",
  };
}
