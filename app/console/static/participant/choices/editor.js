// The page on which one choice is made or changed.
import { create, send } from "../../core/api.js";
import { href } from "../../core/router.js";
import { linkButton } from "../../ui/buttons.js";
import { pageHeader, tabs } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { hasLeft } from "../calendar.js";
import { membershipNotice } from "../membership.js";
import { loadOutlook } from "../prices.js";
import { batteryChoice } from "./battery.js";
import { carChoice } from "./car.js";
import { fromWhen } from "./page.js";
import { isPlain, loadRunning, plansAhead, TITLES } from "./running.js";
import { standingChoice } from "./standing.js";
import { steps } from "./steps.js";

// Each gives what `steps` needs, and `body(values)`: the new order, or the change to the present one.
const BUILDERS = { sell: standingChoice, buy: standingChoice, car: carChoice, battery: batteryChoice };

export const editorPage = (choice) => async (context) => {
  const { market, participant, path, params } = context;
  const header = pageHeader({ title: TITLES[choice] });
  const isFlexible = choice === "car" || choice === "battery";
  if (hasLeft(participant)) return [header, membershipNotice(context)];
  if (isFlexible && !plansAhead(market)) return [header, notOffered()];
  const [running, outlook] = await Promise.all([loadRunning(context), loadOutlook(context)]);
  // A second order for the same forecast would only hide the first.
  const isWanted = (one) => (params.id ? one.id === params.id : isPlain(one));
  const order = running.find((one) => one.choice === choice && isWanted(one));
  if (params.id && !order) return [header, ended()];
  const { body, ...parts } = await BUILDERS[choice]({ ...context, choice, order, running, outlook });
  const save = async (values) => {
    if (order) return `Changed${fromWhen(await send("PATCH", order.resource, body(values)), market)}.`;
    const made = await create(`${path}/${isFlexible ? "flexible" : "standing"}-orders`, body(values));
    return `Your choice is running${isFlexible ? "" : fromWhen(made, market)}.`;
  };
  return [
    header,
    isFlexible && !order && carOrBattery(choice),
    steps({ market, home: "/choices", save, ...parts }),
  ];
};

function carOrBattery(current) {
  const tab = (choice, text) => [text, href(`/${choice}`), choice === current];
  return tabs("Car or battery", [tab("car", "Car"), tab("battery", "Battery")]);
}

const notOffered = () =>
  emptyState(
    "This market does not plan for cars or batteries",
    "Its operator can turn that on. Until then, buying locally covers whatever your home usually uses.",
    linkButton(TITLES.buy, href("/buy"), { kind: "primary" }),
  );

const ended = () =>
  emptyState("This choice is no longer running", null, linkButton("See your choices", href("/choices")));
