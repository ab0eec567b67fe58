// Adding and changing a member of staff. Each takes `me`, the `markets` and an `onChange` that follows a success.
import { call, create, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { byName } from "../../core/format.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { checkField, choiceField, field, fieldGrid, selectField } from "../../ui/fields.js";
import { fieldFault } from "../../ui/form.js";
import { secretToCopy } from "../../ui/secret.js";
import { ask, askFirst, shownOnce, signOnField } from "../desk/controls.js";

export const ROLES = {
  viewer: ["Viewer", "Reads everything in its markets, and changes nothing."],
  metering: ["Metering", "Also imports readings, and uploads baselines and forecasts."],
  operator: ["Operator", "Also does everything else within a market, such as clearing and billing."],
  admin: ["Admin", "Also manages staff, adds networks and opens markets."],
};

export function addMember(office) {
  const action = async (values, dialog) => showKey(await create("/staff", bodyOf(values)), dialog, office);
  openFormDialog("Add a member of staff", { submit: "Add", action }, fields({ role: "viewer" }, office));
}

export function editMember(office, member) {
  const act = async ({ revoke, ...values }) => {
    await send("PATCH", `/staff/${member.id}`, bodyOf(values));
    if (revoke) await call("DELETE", `/staff/${member.id}/key`);
  };
  const revoke = {
    name: "revoke",
    label: "Revoke the key",
    hint: "Only single sign-on will work from then on.",
  };
  ask(
    {
      title: `Edit ${member.name}`,
      submit: "Save",
      act,
      done: "The changes are saved.",
      after: office.onChange,
    },
    fields(member, office),
    member.key_active && member.oidc_subject && checkField(revoke),
  );
}

export function replaceKey(office, { id, name }) {
  const action = async (_, dialog) => showKey(await call("POST", `/staff/${id}/key`), dialog, office);
  const consequence = h("p", "The key that they have now stops working at once.");
  openFormDialog(`A new key for ${name}`, { submit: "Make a new key", action }, consequence);
}

export function endAccess({ onChange }, { id, name }) {
  askFirst({
    title: `End the access of ${name}?`,
    submit: "End the access",
    consequence: "They are signed out at once, and for good. Their name stays in the audit trail.",
    act: () => call("DELETE", `/staff/${id}`),
    done: `${name} has no access any more.`,
    after: onChange,
  });
}

function showKey({ name, api_key: key }, { show, close }, { onChange }) {
  const done = h("div.actions", button("Done", close, { kind: "primary" }));
  show(shownOnce(`The key of ${name} is shown only once`), secretToCopy(key, "key"), done);
  onChange();
}

function fields(member, { me, markets }) {
  const meaning = h("span", ROLES[member.role][1]);
  const role = selectField({
    name: "role",
    label: "Role",
    choices: Object.entries(ROLES).map(([name, [title]]) => [name, title]),
    value: member.role,
    hint: meaning,
    onchange: ({ target }) => meaning.replaceChildren(ROLES[target.value][1]),
  });
  const choices = byName(markets).map(({ id, name }) => [id, name]);
  const some = choiceField({
    name: "market_ids",
    label: "Only these markets",
    choices,
    value: member.market_ids ?? [],
  });
  // An admin of some markets cannot give all of them.
  const mayGiveAll = me.market_ids === null;
  some.hidden = mayGiveAll && !member.market_ids;
  const onchange = ({ target }) => some.toggleAttribute("hidden", target.checked);
  return [
    fieldGrid(
      field({ name: "name", label: "Name", value: member.name, required: true, maxlength: 200 }),
      role,
      signOnField(member),
    ),
    mayGiveAll &&
      checkField({
        name: "everywhere",
        label: "All markets, also future ones",
        checked: some.hidden,
        onchange,
      }),
    some,
  ];
}

function bodyOf({ everywhere, market_ids: ids, ...values }) {
  if (!everywhere && !ids?.length) throw fieldFault("market_ids", "Choose at least one market.");
  return { ...values, market_ids: everywhere ? null : ids };
}
