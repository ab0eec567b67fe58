// What the household earned or saved this month.
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { monthName, today } from "../../core/time.js";
import { panel } from "../../ui/layout.js";
import { monthBefore, monthRange } from "../calendar.js";
import { figures, sentences } from "../parts.js";
import { balance, beforeVat, energy, money, unsigned } from "../words.js";

const ENERGIES = ["sold", "bought", "shared_in", "shared_out", "residual_import", "residual_export"];

/** The statements of this month and the last, each with its `month`. */
export function loadMonths({ market: { timezone: zone }, path, signal }) {
  const load = async (day) => {
    const [statement] = (await get(`${path}/statements`, monthRange(day, zone), signal)).items;
    const hasFigures = ENERGIES.some((name) => statement?.[`${name}_kwh`] > 0);
    return { ...statement, hasFigures, month: monthName(day) };
  };
  return Promise.all([today(zone), monthBefore(today(zone))].map(load));
}

export function monthPanel([current, last], market) {
  if (!current.hasFigures)
    return panel(
      { title: "This month" },
      sentences("Nothing yet. What you earn and save shows here after your first trades or readings."),
      last.hasFigures && h("p.muted", lastMonth(last, market)),
    );
  const [label, value, note] = headline(current, market);
  const local = (traded, shared) => current[`${traded}_kwh`] + current[`${shared}_kwh`];
  const [given, taken] = [local("sold", "shared_out"), local("bought", "shared_in")];
  const [owes, sum] = balance(current.payable, market);
  return panel(
    { title: "This month" },
    h("p.headline", h("span", label), " ", h("strong", value), " ", h("span.muted", note)),
    figures([
      given > 0 && ["Sold to neighbours", energy(given)],
      taken > 0 && ["Bought from neighbours", energy(taken)],
      current.savings !== null && [`${owes} so far${beforeVat(market)}`, sum],
    ]),
    h(
      "div.small-print",
      sentences(
        current.missing_readings > 0 && "These figures will change as your meter's readings arrive.",
        last.hasFigures && lastMonth(last, market),
      ),
    ),
  );
}

/** Savings need the retailer's prices. Without them, it is what was earned or spent. */
function headline({ savings, payable }, market) {
  if (savings === null)
    return [
      Number(payable) > 0 ? "You earned" : "You spent",
      unsigned(payable, market),
      `so far${beforeVat(market)}`,
    ];
  if (isLoss(savings, market)) return ["You are behind by", unsigned(savings, market), COMPARED];
  return ["You saved", money(savings, market), COMPARED];
}

const COMPARED = "compared with using only your retailer";

const isLoss = (savings, market) => Number(savings) < 0 && unsigned(savings, market) !== money(0, market);

function lastMonth(statement, market) {
  const [label, value] = headline(statement, market);
  return `In ${statement.month}, ${label.replace("You", "you").replace(" are ", " were ")} ${value}.`;
}
