// The part of a market's form that can change after it has opened. What few markets need is folded away.
import { h } from "../../core/dom.js";
import { field, fieldGrid, fieldGroup, numberField, selectField } from "../../ui/fields.js";
import { numberOrNull } from "../../ui/form.js";
import { choiceFields, deliveryField, LIMITS, limitFields } from "../rule-fields.js";
import { gateBody, gateFields } from "./gate.js";

const HINTS = {
  matching: "Grid-aware picks the trades that the network carries best. Cars and batteries need it.",
  pricing: "Uniform pricing needs merit order.",
  network_check: "Single-phase homes need the three-phase check. The DC check sees no voltage.",
  max_unbalance_percent: "For the three-phase check.",
};
const DEFAULT_BASELINES = {
  none: "Nothing",
  network: "The network file's loads",
  forecast: "Its participants' forecasts",
};

export function identityFields(market, networks) {
  const choices = networks.map(({ id, name }) => [id, name]);
  return [
    field({ name: "name", label: "Name", value: market.name, required: true, maxlength: 200 }),
    selectField({ name: "network_id", label: "Network", choices, value: market.network_id }),
  ];
}

export function termFields(market, aboutGuards = "A blank is no bound.") {
  const baseline = { label: "At a bus with no baseline", choices: DEFAULT_BASELINES };
  const figure = (name, label, unit, hint) =>
    numberField({ name, label, unit, hint, value: market[name], min: 0 });
  const price = (name, label, hint) => {
    const value = market[name]?.replace(/\.?0+$/, "");
    return numberField({
      name,
      label,
      hint,
      value,
      unit: `${market.currency ?? "currency"}/kWh`,
      signed: true,
    });
  };
  const guards = fieldGrid(
    price("min_price_per_kwh", "Lowest price"),
    price("max_price_per_kwh", "Highest price"),
    figure("default_max_load_kw", "Cap on buying", "kW", "For those with no cap of their own."),
    figure("default_max_generation_kw", "Cap on selling", "kW"),
  );
  const rare = fieldGrid(
    choiceFields(market, HINTS, ["pricing"]),
    deliveryField(market, "Below 100, the limits must hold even if anybody delivers only this share."),
    figure("min_quantity_kwh", "Smallest order", "kWh"),
    limitFields(market.limits, ["max_unbalance_percent", "max_angle_deg", "max_exchange_kw"], HINTS),
  );
  const isUnusual =
    market.min_delivery_percent < 100 || market.pricing !== "midpoint" || market.min_quantity_kwh > 0;
  return [
    fieldGroup(
      "Clearing",
      choiceFields(market, HINTS, ["matching", "network_check"]),
      selectField({ name: "default_baseline", ...baseline, value: market.default_baseline }),
      gateFields(market),
    ),
    fieldGroup("Network limits", limitFields(market.limits, ["v_min_pu", "v_max_pu", "max_loading_percent"])),
    fieldGroup(
      "Tariffs",
      price("retail_price_per_kwh", "Retail price", "For metered import beyond the trades."),
      price("feed_in_price_per_kwh", "Feed-in price", "For metered export beyond the trades."),
      price("network_fee_per_kwh", "Network fee", "The buyer pays it on top of the price."),
      figure("vat_percent", "VAT", "%", "On what participants buy, and on fees."),
    ),
    h(
      "fieldset.guards",
      h("legend", "Guards"),
      h("p.muted", `They refuse mistakes, such as a bid of 25 for 0.25. ${aboutGuards}`),
      guards,
    ),
    h("details", { open: isUnusual }, h("summary", "Pricing, short delivery and more limits"), rare),
  ];
}

/** The form's values as the API takes them. Prices and quantities stay text. */
export function marketBody(values) {
  const others = Object.entries(values).filter(([name]) => !(name in LIMITS));
  return {
    ...Object.fromEntries(others),
    ...gateBody(values),
    limits: Object.fromEntries(Object.keys(LIMITS).map((name) => [name, numberOrNull(values[name])])),
    min_delivery_percent: Number(values.min_delivery_percent),
    network_fee_per_kwh: values.network_fee_per_kwh ?? "0",
    vat_percent: values.vat_percent ?? "0",
  };
}
