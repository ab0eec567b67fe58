// "Charge my car": a flexible order for some energy by a deadline.
import { addDays, dayOf } from "../../core/time.js";
import { selectField } from "../../ui/fields.js";
import { instantAt, isBefore } from "../calendar.js";
import { energy, moment, money, power } from "../words.js";
import { fullCost, extras, priceQuestion, suggestedPrice } from "./advice.js";
import { amountField, pair, priceField, timeField, withComparison } from "./fields.js";
import { describe } from "./running.js";

const USUAL = { quantity_kwh: 20, max_kw: 7 };
const HOUR_MS = 3_600_000;
const FOLLOW = "The market only buys the energy. Set your charger to the hours that your home screen shows.";

export function carChoice({ market, participant, order, outlook }) {
  const capKw = participant.max_load_kw ?? market.default_max_load_kw ?? Infinity;
  const given = order ?? {
    quantity_kwh: USUAL.quantity_kwh,
    max_kw: Math.min(USUAL.max_kw, capKw),
    price_per_kwh: suggestedPrice("buy", outlook),
  };
  const amount = (name, label, unit) => amountField({ name, label, unit, value: given[name] });
  const price = { name: "price_per_kwh", label: "Highest price", value: given.price_per_kwh };
  const terms = ({ quantity_kwh, max_kw, price_per_kwh }) => ({ quantity_kwh, max_kw, price_per_kwh });
  const periodOf = (values) => order ?? nextPeriod(values, market, outlook.firstOpen);

  const review = (values) => {
    const [kwh, period] = [Number(values.quantity_kwh), periodOf(values)];
    const { retail, fee } = outlook;
    const cost = (each, feeEach) => money(fullCost(kwh, each, feeEach, market), market);
    return {
      summary: [
        describe({ ...period, ...values, quantity_kwh: kwh, choice: "car" }, market),
        !order && `It can charge from ${moment(period.start, market)}.`,
      ],
      costs: [
        [`For ${energy(kwh)} you pay at most`, cost(Number(values.price_per_kwh), fee.high)],
        retail && [
          `Your retailer would charge${retail.low < retail.high ? " at least" : ""}`,
          cost(retail.low, 0),
        ],
      ],
      notes: [extras(outlook), "If neighbours have too little at your price, the car gets less.", FOLLOW],
      questions: [
        priceQuestion("price_per_kwh", "buy", values, outlook),
        tooLittleTime(kwh, Math.min(values.max_kw, capKw), period),
      ],
    };
  };
  return {
    intro: order
      ? "To change the times, stop this choice and make a new one."
      : "Say what the car needs and by when. The market finds the best hours.",
    fields: [
      pair(amount("quantity_kwh", "Energy", "kWh"), amount("max_kw", "Charger", "kW")),
      !order && times(market),
      withComparison(outlook, priceField(price, outlook)),
    ],
    review,
    body: (values) => (order ? terms(values) : { kind: "deadline", ...terms(values), ...periodOf(values) }),
  };
}

const times = (market) => [
  pair(
    timeField({ name: "from", label: "Plugged in from", value: "18:00" }, market),
    timeField({ name: "by", label: "Ready by", value: "07:00" }, market),
  ),
  selectField({ name: "repeat", label: "How often", choices: { once: "Once", daily: "Every day" } }),
];

/** The first stay at the charger that still has an open block. */
export function nextPeriod({ from, by, repeat }, market, firstOpen) {
  const { timezone: zone } = market;
  const repeat_daily = repeat === "daily";
  for (let day = addDays(dayOf(firstOpen, zone), -1); ; day = addDays(day, 1)) {
    const start = instantAt(day, from, zone);
    const end = instantAt(by > from ? day : addDays(day, 1), by, zone);
    if (!isBefore(firstOpen, end) || !isBefore(start, end)) continue;
    if (!isBefore(start, firstOpen)) return { start, end, repeat_daily };
    // A daily order keeps the clock times of its first day, so that day cannot be cut short.
    if (!repeat_daily) return { start: firstOpen, end, repeat_daily };
  }
}

function tooLittleTime(kwh, kw, { start, end }) {
  const most = (kw * (Date.parse(end) - Date.parse(start))) / HOUR_MS;
  const text = `At ${power(kw)}, the car can take only ${energy(most)} in that time.`;
  return most < kwh && { title: "Is there enough time?", text };
}
