// The sign-in page: one field, for the operator's key or a participant's.
import { ApiError, call } from "../core/api.js";
import { h } from "../core/dom.js";
import { signIn, takeSignOutReason } from "../core/session.js";
import { field } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { notice } from "../ui/layout.js";
import { brand } from "./brand.js";

const HINT = "The operator's key, or the one that your operator gave you. This tab keeps it until it closes.";

export function signInPage(enter) {
  document.title = "Sign in · Gridclear";
  const reason = takeSignOutReason();
  const key = {
    name: "key",
    type: "password",
    autocomplete: "current-password",
    required: true,
    autofocus: true,
  };
  const action = async (values) => {
    const me = await ownerOf(values.key ?? "");
    signIn(values.key);
    enter(me);
  };
  return h(
    "main.sign-in",
    h(
      "div.panel.stack",
      brand(),
      h("div", h("h1", "Sign in"), h("p.muted", "The clearing house for your local electricity market.")),
      reason && notice("warning", reason),
      form(
        { submit: "Sign in", failure: "You are not signed in", action },
        field({ label: "Key", hint: HINT, ...key }),
      ),
    ),
  );
}

async function ownerOf(key) {
  const refusal = new ApiError(401, { errors: [{ loc: ["key"], message: "This key is not valid." }] });
  // No header can carry other characters, so no key has them.
  if (!/^[ -~]+$/.test(key)) throw refusal;
  return call("GET", "/me", { key }).catch((error) => {
    throw error.status === 401 ? refusal : error;
  });
}
