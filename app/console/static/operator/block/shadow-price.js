// What loosening a limit would gain, in the units that a network is planned in.

const STEPS = { "%": "point", deg: "degree" };
const DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** `{ gain: "3.2 kWh", step: "volt" }`, or null for a limit that has no price. */
export function shadowPrice({ shadow_price, shadow_price_unit, unit, element }, market, { geometry }) {
  if (shadow_price === null) return null;
  const gained = shadow_price_unit.startsWith("currency") ? market.currency : "kWh";
  const steps = unit === "pu" ? voltsPerUnit(geometry.byElement.get(element)) : 1;
  return {
    gain: `${DIGITS.format(shadow_price / steps)} ${gained}`,
    step: unit === "pu" ? "volt" : (STEPS[unit] ?? unit),
  };
}

/** As in the limit's own message: phase to neutral at low voltage, and between phases above it. */
const voltsPerUnit = ({ vn_kv }) => (1000 * vn_kv) / (vn_kv <= 1 ? Math.sqrt(3) : 1);
