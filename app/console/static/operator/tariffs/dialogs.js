// Setting a tariff, and removing one.
import { call, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { field, fieldGrid } from "../../ui/fields.js";
import { ask, askFirst, participantField, priceField } from "../desk/controls.js";

export const PRICES = {
  retail_price_per_kwh: { label: "Retail price", hint: "For energy from the grid" },
  feed_in_price_per_kwh: { label: "Feed-in price", hint: "For energy fed into the grid" },
  network_fee_per_kwh: { label: "Network fee", hint: "Paid by the buyer of a trade" },
};

const SETTLED_AGAIN =
  "Cleared blocks are settled again, and what was already billed is corrected on the next invoices.";

export function setTariff({ market, path, participants, period, onChange }) {
  const act = (values) => {
    if (!Object.keys(PRICES).some((name) => values[name]))
      throw new Error("Give at least one of the prices.");
    return send("PUT", `${path}/tariffs`, { items: [values] });
  };
  const time = (options) => field({ type: "datetime-local", ...options });
  ask(
    {
      title: "Set a tariff",
      submit: "Set the tariff",
      act,
      done: "The tariff is set.",
      after: onChange,
      zone: market.timezone,
    },
    participantField(participants, "Everybody", { label: "For" }),
    fieldGrid(
      time({ name: "start", label: "From", value: `${period.first}T00:00`, required: true }),
      time({ name: "end", label: "Until", hint: "Blank: until further notice." }),
    ),
    fieldGrid(Object.entries(PRICES).map(([name, { label }]) => priceField(market, { name, label }))),
    h("p.muted", `A price that you leave blank stays as it is. ${SETTLED_AGAIN}`),
  );
}

export function removeTariff({ market, path, onChange }, { start, end, participant_id }, name) {
  const heir = participant_id
    ? "The tariff for everybody, or else the market's prices,"
    : "The market's prices";
  askFirst({
    title: "Remove this tariff?",
    submit: "Remove the tariff",
    consequence: `${name}. ${heir} will hold instead. ${SETTLED_AGAIN}`,
    act: () => call("DELETE", `${path}/tariffs`, { query: { start, end, participant_id } }),
    done: "The tariff is removed.",
    after: onChange,
    zone: market.timezone,
  });
}
