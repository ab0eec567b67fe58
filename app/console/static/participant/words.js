// Money, energy and times as a household would say them.
import { listed, MINUS, number } from "../core/format.js";
import { money as inCurrency } from "../core/money.js";
import { addDays, clock, dayOf, shiftedBy, shortDay, today } from "../core/time.js";

/** `€12.40`, from the API's exact text or from an estimate's number. */
export const money = (value, { currency }) =>
  inCurrency(typeof value === "number" ? value.toFixed(6) : value, currency);

/** For a sentence whose verb says who pays. */
export const unsigned = (text, market) => money(text.replace("-", ""), market);

/** `["You pay", "€7.68"]`, for an amount that is positive if it is received. */
export const balance = (text, market) => [
  Number(text) > 0 ? "You receive" : "You pay",
  unsigned(text, market),
];

export const beforeVat = (market) => (market.vat_percent > 0 ? ", before VAT" : "");

/** `€0.125`: a price for a kWh, with the digits that it was given. */
export function rate(value, { currency }, maximumFractionDigits = 6) {
  const format = new Intl.NumberFormat("en", { style: "currency", currency, maximumFractionDigits });
  return format.format(value).replace("-", MINUS);
}

/** `€0.05 a kWh or more`. Whatever does not sell, buys. */
export const priceLimit = ({ side, price_per_kwh }, market) =>
  `${rate(price_per_kwh, market)} a kWh or ${side === "sell" ? "more" : "less"}`;

export function energy(kwh) {
  if (kwh > 0 && kwh < 0.005) return "under 0.01\u00a0kWh";
  return `${number(kwh, 0, Math.abs(kwh) < 1 ? 2 : 1)}\u00a0kWh`;
}

export const power = (kw) => `${number(kw, 0, 3)}\u00a0kW`;

export const dateOf = (instant, { timezone }) => shortDay(dayOf(instant, timezone));

/** `tomorrow`, or `on 3 Jun 2030`. */
export function onDay(day, { timezone }) {
  const near = ["yesterday", "today", "tomorrow"].find((_, at) => day === addDays(today(timezone), at - 1));
  return near ?? `on ${shortDay(day)}`;
}

/** `07:00 tomorrow`. */
export const moment = (instant, market) =>
  `${clock(instant, market.timezone)} ${onDay(dayOf(instant, market.timezone), market)}`;

const MOST_SPELLS = 3;

/** When some blocks are: `01:00–03:00 and 05:00–06:00`. Many spells are given by their first and last. */
export function spells(starts, market, most = MOST_SPELLS) {
  const runs = [];
  for (const start of [...new Set(starts.map(Date.parse))].sort((a, b) => a - b)) {
    const end = Date.parse(shiftedBy(start, market.block_minutes));
    if (runs.at(-1)?.[1] === start) runs.at(-1)[1] = end;
    else runs.push([start, end]);
  }
  const at = (instant) => clock(instant, market.timezone);
  if (runs.length > most) return `at times between ${at(runs[0][0])} and ${at(runs.at(-1)[1])}`;
  return listed(runs.map(([start, end]) => `from ${at(start)} to ${at(end)}`));
}

const WEEKDAYS = ["Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays"];

/** The window of a standing order or contract. It is empty for one that holds all the time. */
export function windowText({ start, end, from_time, to_time, weekdays }, market) {
  const parts = [
    (from_time || to_time) && `from ${from_time ?? "00:00"} to ${to_time ?? "24:00"}`,
    weekdays?.length < WEEKDAYS.length && `on ${listed(weekdays.map((day) => WEEKDAYS[day - 1]))}`,
    dayOf(start, market.timezone) > addDays(today(market.timezone), 1) && `starting ${dateOf(start, market)}`,
    end && `until ${dateOf(shiftedBy(end, -1), market)}`,
  ].filter(Boolean);
  return parts.length ? `It applies ${parts.join(", ")}.` : "";
}
