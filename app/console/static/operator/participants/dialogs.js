// Adding and changing a participant, and replacing or revoking its key.
// Each takes the `path` of the market's participants, and an `onChange` that follows a success.
import { call, create, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { field, fieldGrid, numberField } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";
import { newKeys } from "./keys.js";

export function addParticipant({ path, onChange }) {
  const action = async (values, dialog) => showKey(await create(path, bodyOf(values)), dialog, onChange);
  openFormDialog("Add a participant", { submit: "Add", action }, fields({}));
}

export function editParticipant({ path, onChange }, participant) {
  const action = async (values, dialog) => {
    const { name } = await send("PATCH", `${path}/${participant.id}`, bodyOf(values));
    finish(`${name} is saved.`, dialog, onChange);
  };
  openFormDialog(`Edit ${participant.name}`, { submit: "Save", action }, fields(participant));
}

export function replaceKey({ path, onChange }, { id, name }) {
  const action = async (_, dialog) => showKey(await call("POST", `${path}/${id}/key`), dialog, onChange);
  const consequence = h("p", "Any earlier key stops working at once.");
  openFormDialog(`A new key for ${name}`, { submit: "Make a new key", action }, consequence);
}

export function revokeKey({ path, onChange }, { id, name }) {
  const action = async (_, dialog) => {
    await call("DELETE", `${path}/${id}/key`);
    finish(`The key of ${name} is revoked.`, dialog, onChange);
  };
  const consequence = h("p", "It stops working at once. The participant's orders stay in the book.");
  openFormDialog(
    `Revoke the key of ${name}?`,
    { submit: "Revoke the key", kind: "danger", action },
    consequence,
  );
}

function showKey(participant, { show, close }, onChange) {
  show(newKeys([participant], button("Done", close)));
  onChange();
}

function finish(text, { close }, onChange) {
  close();
  toast(text);
  onChange();
}

function fields(participant) {
  const cap = (name, label) =>
    numberField({ name, label, unit: "kW", hint: "Blank: no cap.", value: participant[name] });
  return fieldGrid(
    field({ name: "name", label: "Name", required: true, maxlength: 200, value: participant.name }),
    numberField({ name: "bus", label: "Bus", required: true, value: participant.bus }),
    cap("max_generation_kw", "Most it may sell"),
    cap("max_load_kw", "Most it may buy"),
  );
}

const bodyOf = (values) => ({ ...values, bus: Number(values.bus) });
