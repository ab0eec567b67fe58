// Adding, changing and removing a participant.
// Each takes the `market`, the `path` of its participants, and an `onChange` that follows a success.
import { call, create, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { go } from "../../core/router.js";
import { dayOf } from "../../core/time.js";
import { endOf, lastDayOf, startOf } from "../../shared/spans.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { dayField, field, fieldGrid, numberField, selectField } from "../../ui/fields.js";
import { ask, askFirst, signOnField } from "../desk/controls.js";
import { plainly } from "../desk/plain.js";
import { invite } from "./invitations.js";
import { newKeys } from "./keys.js";
import { PHASES } from "./words.js";

export function addParticipant(roster) {
  const { market, path, onChange } = roster;
  const action = async (values, { show, close }) => {
    const added = await create(path, await bodyOf(values, {}, market));
    const purpose = h(
      "p",
      `${added.name} is added. An app needs this key. A household needs only an invitation.`,
    );
    show(
      purpose,
      newKeys(
        [added],
        button("Invite by link", () => invite(roster, added)),
        button("Done", close),
      ),
    );
    onChange();
  };
  const options = { submit: "Add", action: plainly(action, market.timezone) };
  openFormDialog("Add a participant", options, fields({}, market));
}

export function editParticipant({ market, path, onChange }, participant) {
  const act = async (values) =>
    send("PATCH", `${path}/${participant.id}`, await bodyOf(values, participant, market));
  const title = `Edit ${participant.name}`;
  const options = { title, submit: "Save", act, done: "The changes are saved.", after: onChange };
  ask({ ...options, zone: market.timezone }, fields(participant, market));
}

export function removeParticipant({ path }, { id, name }) {
  askFirst({
    title: `Remove ${name}?`,
    submit: "Remove the participant",
    consequence:
      "This is for one that was added by mistake. For one that moves out, set its last day instead.",
    act: () => call("DELETE", `${path}/${id}`),
    done: `${name} is removed.`,
    after: () => go(path),
  });
}

function fields(participant, market) {
  const days = daysOf(participant, market);
  const own = (name, label, options) => ({ name, label, value: participant[name], ...options });
  const cap = (name, label) => {
    const fallback = market[`default_${name}`];
    const hint = fallback === null ? "Blank: no cap." : `Blank: the market's ${fallback} kW.`;
    return numberField(own(name, label, { unit: "kW", min: 0, hint }));
  };
  const meters = {
    value: metersOf(participant),
    hint: "As in meter files, with ; between them.",
  };
  return fieldGrid(
    field(own("name", "Name", { required: true, maxlength: 200 })),
    field(own("meter_ids", "Meter ids", meters)),
    numberField(own("bus", "Bus", { required: true, min: 0, places: 0, hint: "Its number in the network." })),
    selectField(own("phase", "Connected to", { choices: PHASES })),
    cap("max_generation_kw", "Most it may sell"),
    cap("max_load_kw", "Most it may buy"),
    dayField(own("active_from", "First day", { value: days.first, hint: "When it moves in. Optional." })),
    dayField(own("active_until", "Last day", { value: days.last, hint: "Its later orders are cancelled." })),
    numberField(own("vat_percent", "VAT on its sales", { unit: "%", min: 0, max: 100, placeholder: "0" })),
    signOnField(participant),
  );
}

const metersOf = (participant) => participant.meter_ids?.join("; ") || null;

const daysOf = ({ active_from: from, active_until: until }, { timezone }) => ({
  first: from ? dayOf(from, timezone) : null,
  last: until ? lastDayOf(until, timezone) : null,
});

/** Days and meters are sent only if changed: a bound may lie within its day, and an id may hold a comma. */
async function bodyOf(
  { active_from: first, active_until: last, meter_ids: meters, ...values },
  before,
  market,
) {
  const days = daysOf(before, market);
  return {
    ...values,
    bus: Number(values.bus),
    ...(meters !== metersOf(before) && { meter_ids: meters ?? [] }),
    vat_percent: values.vat_percent ?? 0,
    ...(first !== days.first && { active_from: await startOf(first, market) }),
    ...(last !== days.last && { active_until: await endOf(last, market) }),
  };
}
