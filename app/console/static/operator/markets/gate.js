// A market's gate: one choice, and the one field that goes with it.
import { field, numberField, selectField } from "../../ui/fields.js";
import { numberOrNull } from "../../ui/form.js";

const KINDS = {
  "": "When I clear them",
  gate_closure_minutes: "Each before its delivery",
  day_ahead_gate: "All on the day before",
};

export function gateFields(market) {
  const details = {
    gate_closure_minutes: numberField({
      name: "gate_closure_minutes",
      label: "Gate closure",
      unit: "minutes before delivery",
      value: market.gate_closure_minutes ?? 15,
      required: true,
      min: 0,
      places: 0,
    }),
    day_ahead_gate: field({
      name: "day_ahead_gate",
      label: "Day-ahead gate",
      unit: "market time",
      type: "time",
      value: market.day_ahead_gate ?? "12:00",
      required: true,
    }),
  };
  const show = (kind) => {
    for (const [name, each] of Object.entries(details))
      each.hidden = each.querySelector("input").disabled = name !== kind;
  };
  const value = Object.keys(details).find((name) => (market[name] ?? null) !== null) ?? "";
  show(value);
  const hint = "At a gate, blocks close and clear by themselves.";
  const onchange = ({ target }) => show(target.value);
  return [
    selectField({ label: "Blocks close", choices: KINDS, value, hint, onchange }),
    Object.values(details),
  ];
}

export const gateBody = ({ gate_closure_minutes = null, day_ahead_gate = null }) => ({
  gate_closure_minutes: numberOrNull(gate_closure_minutes),
  day_ahead_gate,
});
