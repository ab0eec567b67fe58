// Controls that the settlement desk's pages share.
import { h } from "../../core/dom.js";
import { byName } from "../../core/format.js";
import { priceUnit } from "../../shared/words.js";
import { openFormDialog } from "../../ui/dialog.js";
import { field, numberField, selectField } from "../../ui/fields.js";
import { notice } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { plainly } from "./plain.js";

export function participantField(participants, blank, options) {
  const choices = [["", blank], ...byName(participants).map(({ id, name }) => [id, name])];
  return selectField({ name: "participant_id", choices, ...options });
}

export function priceField(market, { value, ...options }) {
  return numberField({
    unit: priceUnit(market),
    signed: true,
    value: value?.replace(/\.?0+$/, ""),
    ...options,
  });
}

/** A dialog's form whose success is told by a toast. `act(values)` does the work, and `after(result)` follows. */
export function ask({ title, act, done, after, zone, ...options }, ...content) {
  const action = async (values, dialog) => {
    const result = await act(values);
    dialog.close();
    toast(done);
    after(result);
  };
  openFormDialog(title, { ...options, action: plainly(action, zone) }, content);
}

/** Asks before something that cannot be undone. */
export const askFirst = ({ consequence, ...options }) =>
  ask({ kind: "danger", ...options }, h("p", consequence));

export const signOnField = ({ oidc_subject: value }) =>
  field({
    name: "oidc_subject",
    label: "Single sign-on id",
    value,
    hint: "Optional. The subject at your provider.",
  });

/** Shown with every key that was just made. The service keeps only its hash. */
export const shownOnce = (title) =>
  notice(
    "warning",
    title,
    h("p", "Save it before you leave. A lost key can be replaced, but not read again."),
  );
