// The sign-in page: single sign-on where it is set up, and one field for any key.
import { ApiError, call } from "../core/api.js";
import { h } from "../core/dom.js";
import { replaceAddress, SIGN_IN_ADDRESS, signIn, takeSignOutReason } from "../core/session.js";
import { isOffered, startSignOn } from "../core/sign-on.js";
import { field } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { notice } from "../ui/layout.js";
import { brand } from "./brand.js";

const HINT = "This tab keeps it until it closes.";
const FOR_HOUSEHOLDS =
  "A household needs no key. Open the invitation link, or scan the QR code, from your operator.";
const FAILURE = "You are not signed in";

/** The frame of the pages that come before signing in. */
export function doorway(title, subtitle, ...content) {
  document.title = `${title} · Gridclear`;
  const heading = h("div", h("h1", title), h("p.muted", subtitle));
  return h("main.sign-in", h("div.panel.stack", brand(), heading, content));
}

export async function signInPage(enter, reason = takeSignOutReason()) {
  const hasSignOn = await isOffered().catch(() => false);
  const key = { name: "key", type: "password", autocomplete: "current-password", required: true };
  const action = async (values) => {
    const me = await ownerOf(values.key ?? "");
    signIn(values.key);
    if (location.hash === SIGN_IN_ADDRESS) replaceAddress("");
    await enter(me);
  };
  return doorway(
    "Sign in",
    "The clearing house for your local electricity market.",
    reason && notice("warning", reason),
    hasSignOn && form({ submit: "Use single sign-on", failure: FAILURE, action: startSignOn }),
    form(
      { submit: "Sign in", kind: hasSignOn ? "plain" : "primary", failure: FAILURE, action },
      field({ label: "Key", hint: HINT, autofocus: !hasSignOn, ...key }),
    ),
    h("p.muted", FOR_HOUSEHOLDS),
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
