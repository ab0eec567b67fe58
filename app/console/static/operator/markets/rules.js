// Changing a market's rules, limits and tariffs.
import { list, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { redraw } from "../../core/router.js";
import { may } from "../../core/session.js";
import { marketTime } from "../../shared/words.js";
import { fieldGroup } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { pageHeader } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { marketWarnings } from "../trouble.js";
import { identityFields, marketBody, termFields } from "./terms.js";

export async function rulesPage({ me, market, path, signal }) {
  const networks = await list("/networks", {}, signal);
  const action = async (values) => {
    await send("PATCH", path, marketBody(values));
    toast("The rules are saved.");
    redraw();
  };
  const subtitle = `${marketTime(market)}. A change applies to every block that is not yet cleared.`;
  const fields = [fieldGroup("Market", identityFields(market, networks)), termFields(market)];
  const editor = may(me, "operator")
    ? form({ submit: "Save the rules", failure: "The rules were not saved", action }, fields)
    : h(
        "fieldset.stack.read-only",
        { disabled: true, "aria-label": "Rules, which an operator can change" },
        fields,
      );
  return [pageHeader({ title: "Rules", subtitle }), marketWarnings(market), h("div.panel.narrow", editor)];
}
