// The fields of a choice.
import { h } from "../../core/dom.js";
import { MINUS } from "../../core/format.js";
import { exact } from "../../core/money.js";
import { numberField, selectField, textOf } from "../../ui/fields.js";
import { comparedPrices } from "../prices.js";
import { allowedPrices } from "../refusals.js";
import { rate } from "../words.js";
import { readAsCents } from "./advice.js";

function decimalField(options) {
  const element = numberField({ required: true, places: 6, ...options });
  // Typing replaces the suggestion.
  element.addEventListener("focusin", ({ target }) => target.select());
  return element;
}

export const amountField = ({ mayBeZero, ...options }) =>
  decimalField({ ...(mayBeZero ? { min: 0 } : { above: 0 }), ...options });

export function priceField({ value, ...options }, { market, feedIn }) {
  const typed = (text) => text && exact(text).replace(MINUS, "-").replaceAll(",", "");
  const element = decimalField({
    ...options,
    value: typed(value),
    unit: `${market.currency} for each kWh`,
    // A phone's decimal keypad has no minus sign, which few markets need.
    signed: feedIn?.low < 0 || Number(value) < 0,
  });
  const input = element.querySelector("input");
  input.addEventListener("input", () => input.setCustomValidity(whyRefused(Number(textOf(input)), market)));
  return element;
}

/** Empty for a price within the market's bounds. One above them was probably meant in cents. */
function whyRefused(price, market) {
  const isRefused = (one) =>
    one < (market.min_price_per_kwh ?? -Infinity) || one > (market.max_price_per_kwh ?? Infinity);
  if (!isRefused(price)) return "";
  const meant = readAsCents(price);
  const advice =
    price >= 1 && !isRefused(Number(meant)) && `If you mean ${rate(meant, market)}, write ${meant}.`;
  return [allowedPrices(market), advice].filter(Boolean).join(" ");
}

/** Price fields, with the prices to compare with beside them. */
export function withComparison(outlook, ...fields) {
  const note = outlook.market.vat_percent > 0 ? "For each kWh, before VAT" : "For each kWh";
  return h(
    "div.priced",
    h("div.stack", fields),
    h("div.compared", h("p.muted", note), comparedPrices(outlook)),
  );
}

export function timeField(options, market) {
  const step = Math.max(market.block_minutes, 30);
  const two = (figure) => String(Math.floor(figure)).padStart(2, "0");
  const choices = Array.from({ length: (24 * 60) / step }, (_, at) => {
    const time = `${two((at * step) / 60)}:${two((at * step) % 60)}`;
    return [time, time];
  });
  return selectField({ ...options, choices });
}

export const pair = (...fields) => h("div.pair", fields);
