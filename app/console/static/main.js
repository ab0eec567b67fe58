// Starts the console: the sign-in page, or the pages that the key's role may see.
import { get } from "./core/api.js";
import { currentKey } from "./core/session.js";
import { operatorSite } from "./operator/site.js";
import { participantSite } from "./participant/site.js";
import { shell } from "./shared/shell.js";
import { signInPage } from "./shared/sign-in.js";
import { region } from "./ui/region.js";

const app = document.getElementById("app");

function enter(me) {
  app.replaceChildren(shell(me.role === "operator" ? operatorSite(me) : participantSite(me), me));
}

app.replaceChildren(currentKey() ? region(async () => enter(await get("/me"))) : signInPage(enter));
