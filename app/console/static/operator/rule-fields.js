// The fields for matching and limits, which a market's form and a dry run share.
import { MATCHING, NETWORK_CHECK, PRICING } from "../shared/words.js";
import { numberField, selectField } from "../ui/fields.js";

const CHOICES = {
  matching: { label: "Matching", choices: MATCHING },
  pricing: { label: "Pricing", choices: PRICING },
  network_check: { label: "Network check", choices: NETWORK_CHECK },
};

export const LIMITS = {
  v_min_pu: { label: "Lowest voltage", unit: "pu" },
  v_max_pu: { label: "Highest voltage", unit: "pu" },
  max_loading_percent: { label: "Highest loading", unit: "%" },
  max_unbalance_percent: { label: "Highest unbalance", unit: "%" },
  max_angle_deg: { label: "Largest angle", unit: "°" },
  max_exchange_kw: {
    label: "Largest exchange",
    unit: "kW",
    required: false,
    hint: "Blank: the file's short-circuit power.",
  },
};

export function choiceFields(rules, hints = {}, names = Object.keys(CHOICES)) {
  return names.map((name) => selectField({ name, ...CHOICES[name], value: rules[name], hint: hints[name] }));
}

export function limitFields(limits, names, hints = {}) {
  return names.map((name) =>
    numberField({ name, required: true, hint: hints[name], ...LIMITS[name], value: limits[name] }),
  );
}

export function deliveryField(rules, hint) {
  const name = "min_delivery_percent";
  const look = { label: "Least delivery", unit: "%", hint };
  return numberField({ name, ...look, required: true, min: 0, max: 100, value: rules[name] });
}
