// Anything that needs the household: offers, new invoices, a car that fell short, odd readings.
import { list } from "../../core/api.js";
import { href } from "../../core/router.js";
import { addDays, today } from "../../core/time.js";
import { spanText } from "../../shared/spans.js";
import { panel } from "../../ui/layout.js";
import { isBefore, midnight } from "../calendar.js";
import { loadOffers } from "../contracts.js";
import { loadInvoices } from "../invoices.js";
import { signposts } from "../parts.js";
import { balance, energy, moment } from "../words.js";

const NEW_INVOICE_DAYS = 14;
const SHORT_BECAUSE = {
  price: "Local energy cost more than your price.",
  no_counterparty: "Your neighbours had too little to sell.",
  network: "The local network was at its limit.",
  cap: "Your connection may not take that much power.",
  self_trade: "You were selling at the same time, at a lower price.",
  guard: "The market's limits on prices and amounts kept it out.",
  max_kw: "There was too little time.",
};

export async function loadAttention(context) {
  const { market, path, signal } = context;
  const since = (days) => midnight(addDays(today(market.timezone), -days), market.timezone);
  const cars = (status) => list(`${path}/flexible-orders`, { kind: "deadline", status }, signal);
  const [offers, invoices, ...short] = await Promise.all([
    loadOffers(context),
    loadInvoices(context),
    cars("partially_filled"),
    cars("unfilled"),
  ]);
  return {
    offers,
    invoices: invoices.filter((invoice) => isBefore(since(NEW_INVOICE_DAYS), invoice.issued_at)),
    shortCars: short.flat().filter((car) => isBefore(since(0), car.end)),
  };
}

export function attentionPanel({ offers, invoices, shortCars, running, statement }, market) {
  const daily = running.filter((order) => order.choice === "car" && order.repeat_daily && order.reason);
  const links = [
    ...[...shortCars, ...daily].slice(0, 2).map((car) => shortfall(car, market)),
    offers.length > 0 && {
      address: href("/contracts"),
      title: offers.length === 1 ? "A neighbour offers you a contract" : `${offers.length} contract offers`,
      text: "Accept or decline.",
    },
    ...invoices.slice(0, 1).map((invoice) => ({
      address: href("/invoices"),
      title: "You have a new invoice",
      text: `${spanText(invoice, market.timezone)}: ${balance(invoice.payable, invoice).join(" ").replace("You", "you")}.`,
    })),
    statement.implausible_readings > 0 && {
      address: href("/meter"),
      title: "Some meter readings look too high",
      text: "Ask the market's operator to check them before this month is billed.",
    },
  ].filter(Boolean);
  if (!links.length) return null;
  const element = panel({ title: "Needs you" }, signposts(links));
  element.classList.add("attention");
  return element;
}

function shortfall(car, market) {
  const why = SHORT_BECAUSE[car.reason] ?? "";
  if (car.repeat_daily)
    return { address: href(`/car/${car.id}`), title: "Your car's latest charge falls short", text: why };
  const gets = `${energy(car.level_kwh)} of ${energy(car.quantity_kwh)} by ${moment(car.end, market)}`;
  return { address: href("/car"), title: "Your car's charge falls short", text: `It has ${gets}. ${why}` };
}
