// Adding and changing a participant, and replacing or revoking its key. `onChange` follows each success.
import { call, create, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { field, fieldGrid, numberField } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";
import { newKeys } from "./keys.js";

export function participantDialogs(path, onChange) {
  const showKey = (participant, { show, close }) => {
    show(newKeys([participant], button("Done", close)));
    onChange();
  };
  const finish = (text, { close }) => {
    close();
    toast(text);
    onChange();
  };
  return {
    add() {
      const action = async (values, dialog) => showKey(await create(path, bodyOf(values)), dialog);
      openFormDialog("Add a participant", { submit: "Add", action }, fields({}));
    },
    edit(participant) {
      const action = async (values, dialog) => {
        const { name } = await send("PATCH", `${path}/${participant.id}`, bodyOf(values));
        finish(`${name} is saved.`, dialog);
      };
      openFormDialog(`Edit ${participant.name}`, { submit: "Save", action }, fields(participant));
    },
    replaceKey({ id, name }) {
      const action = async (_, dialog) => showKey(await call("POST", `${path}/${id}/key`), dialog);
      openFormDialog(`A new key for ${name}?`, { submit: "Make a new key", action }, h("p", "Any earlier key stops working at once."));
    },
    revokeKey({ id, name }) {
      const action = async (_, dialog) => {
        await call("DELETE", `${path}/${id}/key`);
        finish(`The key of ${name} is revoked.`, dialog);
      };
      const consequence = h("p", "It stops working at once. The participant's orders stay in the book.");
      openFormDialog(`Revoke the key of ${name}?`, { submit: "Revoke the key", kind: "danger", action }, consequence);
    },
  };
}

function fields(participant) {
  const cap = (name, label) => numberField({ name, label, unit: "kW", min: 0, hint: "Blank: no cap.", value: participant[name] });
  return fieldGrid(
    field({ name: "name", label: "Name", required: true, maxlength: 200, value: participant.name }),
    numberField({ name: "bus", label: "Bus", step: 1, required: true, value: participant.bus }),
    cap("max_generation_kw", "Most it may sell"),
    cap("max_load_kw", "Most it may buy"),
  );
}

const bodyOf = (values) => ({ ...values, bus: Number(values.bus) });
