// Founding a community, and changing its terms from a day on.
import { create, get, list, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { go } from "../../core/router.js";
import { addDays, dayOf, today } from "../../core/time.js";
import { startOf } from "../../shared/spans.js";
import { linkButton } from "../../ui/buttons.js";
import { dayField, field, fieldGroup, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { pageHeader } from "../../ui/layout.js";
import { marketHref } from "../addresses.js";
import { priceField } from "../desk/controls.js";
import { plainly } from "../desk/plain.js";
import { memberPicker } from "./members.js";
import { RULES } from "./rules.js";

const BLANK = { rule: "pro_rata", members: [] };

const tomorrow = (market) => addDays(today(market.timezone), 1);

export async function newCommunityPage({ market, path, signal }) {
  const participants = await list(`${path}/participants`, {}, signal);
  const from = { label: "First day", answers: "start", hint: "It may lie in the past." };
  const save = ({ from: start, ...terms }) => create(`${path}/communities`, { ...terms, start });
  const options = { market, participants, from, save, submit: "Found the community", back: "communities" };
  return [pageHeader({ title: "Found a community", subtitle: market.name }), termsForm(BLANK, options)];
}

export async function changeCommunityPage({ market, path, params, signal }) {
  const back = `communities/${params.community}`;
  const [community, participants] = await Promise.all([
    get(`${path}/${back}`, {}, signal),
    list(`${path}/participants`, {}, signal),
  ]);
  const from = {
    label: "Changes apply from",
    answers: "effective_from",
    hint: "Earlier days keep their terms.",
    value: [tomorrow(market), dayOf(community.effective_from, market.timezone)].sort().at(-1),
  };
  const save = ({ from: effective_from, ...terms }) =>
    send("PATCH", `${path}/${back}`, { ...changesTo(community, terms), effective_from });
  const subtitle = "Blocks that are already shared are shared again, from the day that you choose.";
  return [
    pageHeader({ title: `Change ${community.name}`, subtitle }),
    termsForm(community, { market, participants, from, save, submit: "Save the changes", back }),
  ];
}

/** What was left alone is not sent, or the latest terms would overwrite earlier ones after the chosen day. */
function changesTo(community, terms) {
  const roll = (members) =>
    members
      .map((each) => [each.participant_id, each.share_percent, each.priority].join())
      .sort()
      .join(";");
  const comparable = (name, value) => {
    if (name === "members") return roll(value);
    return name.endsWith("_per_kwh") ? Number(value) : value;
  };
  const isChanged = ([name, value]) => comparable(name, value) !== comparable(name, community[name]);
  return Object.fromEntries(Object.entries(terms).filter(isChanged));
}

function termsForm(terms, { market, participants, from, save, submit, back }) {
  const picker = memberPicker(participants, terms.members);
  let members = [];
  const action = async ({ day, ...values }) => {
    members = picker.members();
    const fee = values.network_fee_per_kwh ?? "0";
    const { id } = await save({
      ...values,
      network_fee_per_kwh: fee,
      members,
      from: await startOf(day, market),
    });
    go(`/markets/${market.id}/communities/${id}`);
  };
  const placeOf = ([, part, index]) =>
    part === "members" && participants.find(({ id }) => id === members[index]?.participant_id)?.name;
  const own = (name, label, options) => priceField(market, { name, label, value: terms[name], ...options });
  const fields = fieldGroup(
    "Terms",
    field({ name: "name", label: "Name", value: terms.name, required: true, maxlength: 200 }),
    dayField({ name: "day", value: tomorrow(market), required: true, ...from }),
    ruleField(terms.rule, picker),
    own("price_per_kwh", "Price", { required: true, hint: "What users pay producers for shared energy." }),
    own("network_fee_per_kwh", "Network fee", {
      min: 0,
      placeholder: "0",
      hint: "What they pay the DSO for it.",
    }),
  );
  const beside = linkButton("Cancel", marketHref(market, back));
  return h(
    "div.panel.narrow",
    form({ submit, beside, action: plainly(action, market.timezone, placeOf) }, fields, picker),
  );
}

function ruleField(value, picker) {
  const meaning = h("span");
  const follow = (rule) => {
    meaning.textContent = RULES[rule].meaning;
    picker.ask(RULES[rule].needs);
  };
  follow(value);
  const choices = Object.entries(RULES).map(([name, { title }]) => [name, title]);
  const onchange = ({ target }) => follow(target.value);
  return selectField({ name: "rule", label: "Rule", choices, value, hint: meaning, onchange });
}
