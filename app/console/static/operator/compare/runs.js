// The rules of each dry run, as a form.
import { fill, h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { fieldGrid, textOf } from "../../ui/fields.js";
import { choiceFields, deliveryField, limitFields } from "../rule-fields.js";

const NAMES = ["Run A", "Run B", "Run C", "Run D"];
const FEWEST = 2;
const LIMITS = ["v_min_pu", "v_max_pu", "max_loading_percent", "max_unbalance_percent"];

/** `changes` holds, for each run, how it differs from the market. */
export function runsEditor(market, changes) {
  const element = h("div.runs");
  const currentRules = () => [...element.children].map(rulesIn);
  const addButton = button("Add a run", () => show([...currentRules(), currentRules().at(-1)]));

  function show(allRules) {
    const remove = (index) => {
      show(currentRules().toSpliced(index, 1));
      addButton.focus();
    };
    fill(
      element,
      allRules.map((rules, index) => fieldset(rules, index, allRules.length > FEWEST && remove)),
    );
    addButton.disabled = allRules.length === NAMES.length;
  }

  function reset(allChanges) {
    // Only merit order has a uniform price, and runs that compare matchings should differ in nothing else.
    const leavesMeritOrder = allChanges.some(({ matching }) => matching && matching !== "merit_order");
    const pricing = leavesMeritOrder && market.pricing === "uniform" ? "midpoint" : market.pricing;
    show(allChanges.map((each) => ({ ...market, pricing, ...each })));
  }

  reset(changes);
  const runs = () => currentRules().map((rules, index) => ({ name: NAMES[index], rules }));
  return Object.assign(element, { addButton, reset, runs });
}

function fieldset(rules, index, remove) {
  const removal =
    remove && button("Remove", () => remove(index), { kind: "quiet", label: `Remove ${NAMES[index]}` });
  return h(
    "fieldset",
    h("legend", NAMES[index]),
    fieldGrid(choiceFields(rules), limitFields(rules.limits, LIMITS), deliveryField(rules)),
    removal,
  );
}

function rulesIn({ elements }) {
  const limits = Object.fromEntries(LIMITS.map((name) => [name, parseFloat(textOf(elements[name]))]));
  return {
    matching: elements.matching.value,
    pricing: elements.pricing.value,
    network_check: elements.network_check.value,
    min_delivery_percent: parseFloat(textOf(elements.min_delivery_percent)),
    limits,
  };
}
