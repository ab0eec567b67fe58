// Prices and money. They arrive as decimal strings and never pass through floating point on the way to text.
import { MINUS, MISSING } from "./format.js";

const PLACES = 6;

/** Every digit that is not a trailing zero, and at least `least` decimals. */
export function exact(text, least = 2) {
  if (text === null || text === undefined) return MISSING;
  const significant = (text.split(".")[1] ?? "").replace(/0+$/, "").length;
  return rounded(text, Math.max(least, significant));
}

export const price = (text) => exact(text, 4);

/** An average has no digits of its own to keep. */
export const averagePrice = (text) => (text === null ? MISSING : rounded(text, 4));

/** To the currency's smallest unit, halves away from zero. */
export function amount(text, currency) {
  if (text === null || text === undefined) return MISSING;
  const format = new Intl.NumberFormat("en", { style: "currency", currency });
  return rounded(text, format.resolvedOptions().maximumFractionDigits);
}

/** An amount with its currency's sign: `€12.30`, `−€0.40` or `CHF 5.00`. */
export function money(text, currency) {
  if (text === null || text === undefined) return MISSING;
  const format = new Intl.NumberFormat("en", { style: "currency", currency });
  return format.format(amount(text, currency).replace(MINUS, "-").replaceAll(",", "")).replace("-", MINUS);
}

/** Energy times a price, to six decimals like the ledger's amounts. */
export function costOf(kwh, priceText) {
  return toText(divided(BigInt(Math.round(kwh * 1e6)) * toMillionths(priceText), 10n ** BigInt(PLACES)));
}

export const sumOf = (texts) => toText(texts.reduce((sum, text) => sum + toMillionths(text ?? "0"), 0n));

export const negated = (text) => toText(-toMillionths(text));

/** The mean of `[price, kWh]` pairs, weighted by energy. Null where there is none. */
export function meanPrice(pairs) {
  const weighted = pairs
    .filter(([text]) => text !== null)
    .map(([text, kwh]) => [text, BigInt(Math.round(kwh * 1e6))]);
  const energy = weighted.reduce((sum, [, weight]) => sum + weight, 0n);
  const value = weighted.reduce((sum, [text, weight]) => sum + toMillionths(text) * weight, 0n);
  return energy ? toText(divided(value, energy)) : null;
}

function rounded(text, places) {
  const units = divided(toMillionths(text), 10n ** BigInt(PLACES - places));
  return toText(units, places)
    .replace("-", MINUS)
    .replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en"));
}

function divided(value, divisor) {
  return (2n * value + (value < 0n ? -divisor : divisor)) / (2n * divisor);
}

function toMillionths(text) {
  const [whole, fraction = ""] = String(text).split(".");
  const digits = BigInt(whole + fraction.padEnd(PLACES, "0"));
  return divided(digits, 10n ** BigInt(Math.max(0, fraction.length - PLACES)));
}

function toText(units, places = PLACES) {
  const digits = String(units < 0n ? -units : units).padStart(places + 1, "0");
  const point = digits.length - places;
  return `${units < 0n ? "-" : ""}${digits.slice(0, point)}${places ? "." : ""}${digits.slice(point)}`;
}
