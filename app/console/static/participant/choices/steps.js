// The two steps of making or changing a choice: entering it, then reading what it comes to and confirming.
import { fill, h } from "../../core/dom.js";
import { href } from "../../core/router.js";
import { button, linkButton } from "../../ui/buttons.js";
import { form } from "../../ui/form.js";
import { notice } from "../../ui/layout.js";
import { figures, finish, sentences } from "../parts.js";
import { plainly } from "../refusals.js";

/**
 * `check(values)` may throw a `fieldFault`. `review(values)` returns `{ summary, costs, notes, questions }`.
 * `save(values)` stores the choice, and returns what to say afterwards. `home` is the page that both it and
 * "Cancel" lead to, if that is another one.
 */
export function steps({ market, title, home, intro, fields, check, review, save }) {
  const element = h("div.panel");
  const beside = home && linkButton("Cancel", href(home));
  const entering = form(
    { submit: "Continue", beside, action: proceed },
    title && h("h2", title),
    sentences(intro),
    fields,
  );

  function proceed(values) {
    check?.(values);
    fill(element, confirming(values)).querySelector("h2").focus({ preventScroll: true });
    element.scrollIntoView({ block: "nearest" });
  }

  const back = () => fill(element, entering).querySelector("input").focus();

  function question({ title, text, fix }) {
    const apply = () => {
      back();
      entering.elements[fix.name].value = fix.value;
      entering.requestSubmit();
    };
    return notice("warning", title, h("p", text), fix && button(fix.text, apply, { kind: "primary" }));
  }

  function confirming(values) {
    const { summary, costs, notes, questions } = review(values);
    const asked = questions.filter(Boolean);
    const options = {
      submit: asked.length ? "Confirm anyway" : "Confirm",
      kind: asked.length ? "plain" : "primary",
      failure: "Nothing was changed",
      beside: button("Back", back),
      action: async () => finish(await plainly(market, () => save(values)), home),
    };
    return form(
      options,
      h("h2", { tabindex: -1 }, "Check and confirm"),
      asked.map(question),
      sentences(summary),
      figures(costs),
      h("div.small-print", sentences(notes)),
    );
  }

  return fill(element, entering);
}
