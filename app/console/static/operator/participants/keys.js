// Participants' app keys: showing new ones, replacing and revoking.
import { call } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { saveRows } from "../../core/files.js";
import { button } from "../../ui/buttons.js";
import { openFormDialog } from "../../ui/dialog.js";
import { table } from "../../ui/table.js";
import { askFirst, shownOnce } from "../desk/controls.js";

const FIELDS = ["id", "name", "bus", "api_key"];
const COLUMNS = [
  { title: "Participant", cell: ({ name }) => name },
  { title: "Key", cell: ({ api_key }) => h("code.secret", api_key) },
];

export function newKeys(participants, ...actions) {
  const rows = [FIELDS, ...participants.map((participant) => FIELDS.map((name) => participant[name]))];
  const download = button("Download as CSV", () => saveRows(rows, "participant-keys"), { kind: "primary" });
  return h(
    "div.stack",
    shownOnce(
      participants.length > 1 ? "This list of keys is shown only once" : "The key is shown only once",
    ),
    table({ label: "New keys", columns: COLUMNS, rows: participants, pageSize: 10 }),
    h("div.actions", download, actions),
  );
}

export function replaceKey({ path, onChange }, { id, name }) {
  const action = async (_, { show, close }) => {
    show(newKeys([await call("POST", `${path}/${id}/key`)], button("Done", close)));
    onChange();
  };
  const consequence = h("p", "Any earlier key stops working at once.");
  openFormDialog(`A new key for ${name}`, { submit: "Make a new key", action }, consequence);
}

export function revokeKey({ path, onChange }, { id, name }) {
  askFirst({
    title: `Revoke the key of ${name}?`,
    submit: "Revoke the key",
    consequence: "It stops working at once. The participant's orders stay, and its devices stay signed in.",
    act: () => call("DELETE", `${path}/${id}/key`),
    done: `The key of ${name} is revoked.`,
    after: onChange,
  });
}
