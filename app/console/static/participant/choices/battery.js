// "Use my battery": a flexible order that buys and sells every day, until it is stopped.
import { addDays, dayOf, timeOfDay } from "../../core/time.js";
import { fieldFault } from "../../ui/form.js";
import { instantAt } from "../calendar.js";
import { energy, moment, money } from "../words.js";
import { extras, fullCost, priceQuestion, suggestedPrice } from "./advice.js";
import { amountField, pair, priceField, withComparison } from "./fields.js";
import { describe } from "./running.js";

const USUAL = { capacity_kwh: 10, max_kw: 5, initial_kwh: 0, min_kwh: 0, efficiency_percent: 90 };
const FOLLOW =
  "The market only trades the energy. Set your battery to the hours that your home screen shows.";

export function batteryChoice({ market, participant, order, outlook }) {
  const given = order ?? { ...USUAL, ...suggestedPrices(outlook) };
  const amount = (name, label, unit, more) => amountField({ name, label, unit, value: given[name], ...more });
  const price = (name, label) => priceField({ name, label, value: given[name] }, outlook);
  const hint = `When it starts, at ${moment(outlook.firstOpen, market)}.`;

  const review = (values) => {
    const { capacity_kwh, min_kwh, efficiency_percent, buy_price_per_kwh, sell_price_per_kwh } = {
      ...given,
      ...values,
    };
    const [room, kept] = [capacity_kwh - min_kwh, efficiency_percent / 100];
    const cost = fullCost(room, Number(buy_price_per_kwh), outlook.fee.high, market);
    const income = room * kept * sell_price_per_kwh * (1 + participant.vat_percent / 100);
    const loss = {
      title: "Could this lose money?",
      text: "At these prices, charging can cost more than selling brings.",
    };
    return {
      summary: describe({ ...values, choice: "battery" }, market),
      costs: [
        [`Buying ${energy(room)} costs at most`, money(cost, market)],
        [`Selling the ${energy(room * kept)} left after losses brings at least`, money(income, market)],
      ],
      notes: [extras(outlook), FOLLOW, "You can change or stop this at any time."],
      questions: [
        priceQuestion("buy_price_per_kwh", "buy", values, outlook),
        priceQuestion("sell_price_per_kwh", "sell", values, outlook),
        income < cost && loss,
      ],
    };
  };
  const strength = amount("max_kw", "Power", "kW");
  return {
    intro: order
      ? "To change its size or its charge, stop this choice and make a new one."
      : "Your battery charges when local energy is cheap, and sells when it is worth more.",
    fields: [
      order ? strength : pair(amount("capacity_kwh", "Size", "kWh"), strength),
      !order && amount("initial_kwh", "Charge at the start", "kWh", { mayBeZero: true, hint }),
      withComparison(
        outlook,
        price("buy_price_per_kwh", "Charge at up to"),
        price("sell_price_per_kwh", "Sell for at least"),
      ),
    ],
    check,
    review,
    body: (values) => (order ? values : { kind: "battery", ...values, ...everyDay(outlook) }),
  };
}

/** Either side of the middle, so that it can buy from a suggested ask and sell to a suggested bid. */
function suggestedPrices(outlook) {
  const [buy, sell] = [suggestedPrice("sell", outlook, 0.3), suggestedPrice("buy", outlook, 0.3)];
  return Number(buy) < Number(sell) ? { buy_price_per_kwh: buy, sell_price_per_kwh: sell } : {};
}

function check(values) {
  if (Number(values.initial_kwh) > Number(values.capacity_kwh))
    throw fieldFault("initial_kwh", "That is more than the battery holds.");
  if (Number(values.sell_price_per_kwh) <= Number(values.buy_price_per_kwh))
    throw fieldFault("sell_price_per_kwh", "This must be above the price at which it charges.");
}

function everyDay({ firstOpen: start, market: { timezone: zone } }) {
  const end = instantAt(addDays(dayOf(start, zone), 1), timeOfDay(start, zone), zone);
  return { start, end, repeat_daily: true };
}
