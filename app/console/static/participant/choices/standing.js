// "Sell my surplus" and "Buy locally": a standing order that follows the household's forecast.
import { list } from "../../core/api.js";
import { total } from "../../core/figures.js";
import { energy, money, onDay, windowText } from "../words.js";
import { fullCost, extras, priceQuestion, suggestedPrice } from "./advice.js";
import { priceField, withComparison } from "./fields.js";
import { describe, isPlain } from "./running.js";

const EXAMPLE_KWH = 10;
const WORDS = {
  sell: {
    flow: "export_kwh",
    intro: "Every day, what you are expected to have left over is offered to your neighbours.",
    label: "Lowest price",
    hint: "You get this or more. What nobody buys goes to your retailer, as it does now.",
    expected: "Your expected surplus",
    nothing: "Your meter has shown no surplus lately. Selling begins when it does.",
    risk: "If you have less than was sold, you buy the difference from your retailer.",
  },
  buy: {
    flow: "import_kwh",
    intro: "Every day, what you are expected to use is bought from your neighbours, if they have it.",
    label: "Highest price",
    hint: "You pay this or less. The rest comes from your retailer, as it does now.",
    expected: "Your expected use",
    nothing: "Your meter has shown no use lately. Buying begins when it does.",
    risk: "If you use less than was bought, the difference goes to your retailer at the price that it pays.",
  },
};
const NO_READINGS = "There are no readings from your meter yet. Trading begins once they arrive.";

export async function standingChoice({ market, participant, path, signal, choice: side, order, outlook }) {
  const words = WORDS[side];
  const followsForecast = !order || isPlain(order);
  const forecasts = followsForecast ? await list(`${path}/forecasts`, { day: outlook.day }, signal) : [];
  const blocks = forecasts.map((row) => ({ start: row.block_start, kwh: row[words.flow] }));
  const expected = total(blocks, (block) => block.kwh);
  const value = order?.price_per_kwh ?? suggestedPrice(side, outlook);
  const { label, hint } = words;

  const review = (values) => {
    const price = Number(values.price_per_kwh);
    const amount = expected
      ? [`${words.expected} ${onDay(outlook.day, market)}`, energy(expected)]
      : ["As an example", energy(EXAMPLE_KWH)];
    const worth = (tariff) =>
      expected
        ? total(blocks, ({ start, kwh }) => kwh * (tariff.at(start) ?? tariff.low))
        : (EXAMPLE_KWH * (tariff.low + tariff.high)) / 2;
    const sums = side === "sell" ? earnings : spending;
    const isIdle = followsForecast && !expected;
    return {
      summary: [
        describe({ ...order, ...values, choice: side }, market),
        order && windowText(order, market),
        isIdle && (forecasts.length ? words.nothing : NO_READINGS),
      ],
      costs: [amount, ...sums(expected || EXAMPLE_KWH, price, worth, outlook, participant)],
      notes: [side === "buy" && extras(outlook), words.risk, "You can change or stop this at any time."],
      questions: [priceQuestion("price_per_kwh", side, values, outlook)],
    };
  };
  return {
    intro: followsForecast ? words.intro : describe(order, market),
    fields: withComparison(outlook, priceField({ name: "price_per_kwh", label, hint, value }, outlook)),
    review,
    body: (values) => (order ? values : { side, ...values }),
  };
}

function earnings(kwh, price, worth, { market, feedIn }, participant) {
  const withVat = (sum) => money(sum * (1 + participant.vat_percent / 100), market);
  return [
    ["If neighbours buy it all, you get at least", withVat(kwh * price)],
    feedIn && ["Your retailer would pay", withVat(worth(feedIn))],
  ];
}

function spending(kwh, price, worth, { market, retail, fee }) {
  return [
    [
      "If neighbours supply it all, you pay at most",
      money(fullCost(kwh, price, worth(fee) / kwh, market), market),
    ],
    retail && ["Your retailer would charge", money(fullCost(1, worth(retail), 0, market), market)],
  ];
}
