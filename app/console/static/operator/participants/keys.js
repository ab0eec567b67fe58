// Keys that were just made. The service keeps only their hashes, so this is the one chance to save them.
import { h } from "../../core/dom.js";
import { saveRows } from "../../core/files.js";
import { button } from "../../ui/buttons.js";
import { notice } from "../../ui/layout.js";
import { table } from "../../ui/table.js";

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
    notice(
      "warning",
      "Keys are shown only this once",
      h("p", "Save them before you leave. A lost key can be replaced, but not read again."),
    ),
    table({ label: "New keys", columns: COLUMNS, rows: participants, pageSize: 10 }),
    h("div.actions", download, actions),
  );
}
