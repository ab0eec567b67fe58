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
  max_angle_deg: { label: "Largest angle", unit: "°" },
  max_exchange_kw: {
    label: "Largest exchange",
    unit: "kW",
    required: false,
    hint: "Blank: the file's short-circuit power.",
  },
};

export function choiceFields(rules, hints = {}) {
  return Object.entries(CHOICES).map(([name, look]) =>
    selectField({ name, ...look, value: rules[name], hint: hints[name] }),
  );
}

export function limitFields(limits, names = Object.keys(LIMITS)) {
  return names.map((name) => numberField({ name, required: true, ...LIMITS[name], value: limits[name] }));
}
