// Prices by time and by participant, over the market's own.
import { list } from "../../core/api.js";
import { price } from "../../core/money.js";
import { may } from "../../core/session.js";
import { periodOf, periodPicker } from "../../shared/period.js";
import { periodText, rangeOf, spanText } from "../../shared/spans.js";
import { priceUnit } from "../../shared/words.js";
import { button, downloadButton, linkButton } from "../../ui/buttons.js";
import { pageHeader, panel, stats } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, searchableTable, textColumn } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { actionsColumn, rowButton, spanColumn } from "../columns.js";
import { PRICES, removeTariff, setTariff } from "./dialogs.js";

const NOTE = "A participant's own tariff comes first, then the one for everybody, then the market's prices.";

export async function tariffsPage({ market, path, day, query, me, signal }) {
  const period = periodOf(query, day);
  const participants = await list(`${path}/participants`, {}, signal);
  const names = new Map(participants.map(({ id, name }) => [id, name]));
  const whose = (tariff) => names.get(tariff.participant_id) ?? "Everybody";
  const body = region(async (loading) => {
    const range = await rangeOf(period, market, loading);
    const rows = await list(`${path}/tariffs`, range, loading);
    if (!rows.length) return emptyState("No tariffs", `The market's prices hold for ${periodText(period)}.`);
    const shown = [...columns(market, whose), may(me, "operator") && removal(desk, whose)].filter(Boolean);
    const grid = searchableTable("Find by name", whose, { label: "Tariffs", columns: shown, rows });
    const actions = [grid.search, downloadButton(`${path}/tariffs`, range, "tariffs")];
    return panel({ title: periodText(period), note: NOTE, actions }, grid);
  });
  const desk = { market, path, participants, period, onChange: body.refresh };
  const actions = may(me, "operator") && [
    linkButton("Upload tariffs", marketHref(market, "uploads", { day, kind: "tariffs" })),
    button("Set a tariff", () => setTariff(desk), { kind: "primary" }),
  ];
  return [
    pageHeader({ title: "Tariffs", subtitle: `${market.name} · Times in ${market.timezone} time`, actions }),
    stats(marketPrices(market)),
    periodPicker(period, day),
    body,
  ];
}

function marketPrices(market) {
  return Object.entries(PRICES).map(([name, { label, hint }]) => ({
    label: `The market's ${label.toLowerCase()}`,
    note: hint,
    ...(market[name] === null
      ? { value: "Not set" }
      : { value: price(market[name]), unit: priceUnit(market) }),
  }));
}

function columns(market, whose) {
  const prices = Object.entries(PRICES).map(([name, { label }]) =>
    figureColumn(label, priceUnit(market), (row) => row[name], price),
  );
  return [textColumn("For", whose), spanColumn("When", market), ...prices];
}

function removal(desk, whose) {
  return actionsColumn((tariff) => {
    const name = `${whose(tariff)}, ${spanText(tariff, desk.market.timezone)}`;
    return rowButton("Remove", name, () => removeTariff(desk, tariff, name));
  });
}
