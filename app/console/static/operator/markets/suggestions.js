// A new market's guards follow its network and its tariffs, until the operator types in them.
import { loadNetwork } from "../../network/map.js";
import { textOf } from "../../ui/fields.js";

// What main fuses of 3 × 35, 63, 100, 160 and 250 A carry at 400 V.
const CONNECTIONS_KW = [24, 44, 69, 111, 173];
// In these, a price of 1 for a kWh is several times any household's tariff.
const CURRENCIES_NEAR_THE_EURO = ["EUR", "GBP", "CHF", "USD", "CAD", "AUD", "NZD"];
const RETAIL_MULTIPLE = 3;

export async function suggestGuards(form, signal) {
  const { elements } = form;
  const typedIn = new Set();
  const suggest = (values) => {
    for (const [name, value] of Object.entries(values)) if (!typedIn.has(name)) elements[name].value = value;
  };
  const suggestCaps = async () => {
    const kw = connectionKw((await loadNetwork(elements.network_id.value, signal)).layout);
    suggest({ default_max_load_kw: kw, default_max_generation_kw: kw });
  };
  form.addEventListener("input", ({ target }) => {
    typedIn.add(target.name);
    suggest(priceBounds(elements));
    // If the layout does not arrive, the earlier suggestion stays in view.
    if (target.name === "network_id") suggestCaps().catch(() => {});
  });
  suggest(priceBounds(elements));
  await suggestCaps();
}

/** The smallest connection that carries twice the network's median load. */
function connectionKw({ buses }) {
  const loads = buses.filter((bus) => bus.has_load).map((bus) => bus.load_kw);
  const wanted = 2 * (loads.sort((a, b) => a - b)[loads.length >> 1] ?? 0);
  return CONNECTIONS_KW.find((kw) => kw >= wanted) ?? Math.ceil(wanted);
}

function priceBounds({ retail_price_per_kwh, feed_in_price_per_kwh, currency }) {
  const [retail, feedIn] = [retail_price_per_kwh, feed_in_price_per_kwh].map(
    (each) => Number(textOf(each)) || 0,
  );
  const withoutRetail = CURRENCIES_NEAR_THE_EURO.includes(textOf(currency).toUpperCase()) ? 1 : "";
  return {
    min_price_per_kwh: Math.min(0, feedIn),
    max_price_per_kwh: retail > 0 ? Number((RETAIL_MULTIPLE * retail).toPrecision(2)) : withoutRetail,
  };
}
