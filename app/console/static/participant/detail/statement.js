// What a household receives or owes for a run of days.
import { h } from "../../core/dom.js";
import { negated } from "../../core/money.js";
import { statementFrame } from "../../shared/statement-frame.js";
import { panel } from "../../ui/layout.js";
import { figures, remarked, sentences } from "../parts.js";
import { balance, beforeVat, energy, money } from "../words.js";

export function statementPart(context) {
  const { market } = context;
  return statementFrame(context, ([statement], { title, actions }) => {
    const [who, amount] = balance(statement.payable, market);
    return panel(
      { title },
      h("p.headline", h("span", `${who}${beforeVat(market)}`), " ", h("strong", amount)),
      lines(statement, market),
      h("div.small-print", notes(statement, market)),
      h("div.actions", actions),
    );
  });
}

/** As on an invoice, what the household pays is positive. */
function lines(statement, market) {
  const line = (title, name, flows) => {
    const some = Object.entries(flows).filter(([, kwh]) => kwh > 0);
    const remark = some.map(([verb, kwh]) => `${energy(kwh)} ${verb}`).join(", ");
    const isShown = some.length > 0 || Number(statement[name]) !== 0;
    return isShown && [remarked(title, remark), money(negated(statement[name]), market)];
  };
  const { bought_kwh, sold_kwh, shared_in_kwh, shared_out_kwh, residual_import_kwh, residual_export_kwh } =
    statement;
  return figures([
    line("Trades with neighbours", "energy_amount", { bought: bought_kwh, sold: sold_kwh }),
    line("Your community", "sharing_amount", { received: shared_in_kwh, given: shared_out_kwh }),
    line("Network fees", "network_fees", {}),
    line("Your retailer", "residual_amount", { taken: residual_import_kwh, "fed in": residual_export_kwh }),
  ]);
}

function notes(statement, market) {
  const { savings, missing_readings, energy_amount, sharing_amount, residual_amount } = statement;
  return sentences(
    [energy_amount, sharing_amount, residual_amount].some((amount) => Number(amount) > 0) &&
      "Amounts with a minus sign are in your favour.",
    "Each line is rounded to the cent by itself.",
    Number(savings) > 0 && `You saved ${money(savings, market)}, compared with using only your retailer.`,
    missing_readings > 0 && "These figures will change as your meter's readings arrive.",
  );
}
