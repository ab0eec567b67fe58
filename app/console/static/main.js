// Starts the console: an invitation, the sign-in page, or the pages that the key's role may see.
import { call, get } from "./core/api.js";
import { currentKey, SIGN_IN_ADDRESS, signIn } from "./core/session.js";
import { finishSignOn, isAnswered } from "./core/sign-on.js";
import { joinPage, newInvitation } from "./shared/join.js";
import { shell } from "./shared/shell.js";
import { signInPage } from "./shared/sign-in.js";
import { region } from "./ui/region.js";

const app = document.getElementById("app");

/** A phone fetches none of the staff's modules, which are the greater part. */
async function enter(me) {
  const { siteFor } = await (me.role === "operator"
    ? import("./operator/site.js")
    : import("./participant/site.js"));
  app.replaceChildren(shell(siteFor(me), me));
}

async function firstPage() {
  const invitation = newInvitation();
  if (invitation !== null) return joinPage(invitation, enter);
  if (isAnswered()) {
    try {
      const key = await finishSignOn();
      await call("GET", "/me", { key }); // so that an account that nobody here has is told so
      signIn(key);
    } catch (error) {
      return signInPage(enter, error.message);
    }
  }
  if (!currentKey() || location.hash === SIGN_IN_ADDRESS) return signInPage(enter);
  return region(async () => enter(await get("/me")));
}

// In a tab that already has the console, such a link changes only what follows the #.
addEventListener("hashchange", (event) => {
  if (!location.hash.startsWith("#/join/") && location.hash !== SIGN_IN_ADDRESS) return;
  event.stopImmediatePropagation();
  location.reload();
});

app.replaceChildren(await firstPage());
