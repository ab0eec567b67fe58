// The bar above every page: the market, passing messages, the theme, and who is signed in.
import { h } from "../core/dom.js";
import { isDevice, signOut } from "../core/session.js";
import { isDark, onThemeChange, switchTheme } from "../core/theme.js";
import { button } from "../ui/buttons.js";
import { openFormDialog } from "../ui/dialog.js";
import { icon } from "../ui/icons.js";
import { link } from "../ui/layout.js";
import { brand } from "./brand.js";

/** `place` holds the market's name or its switcher. On a phone, the rest is behind a button. */
export function topBar(site, place, main) {
  const skip = h(
    "button.button.skip",
    { type: "button", onclick: () => main.focus() },
    "Skip to the content",
  );
  const toasts = document.getElementById("toasts");
  return h(
    "header.top-bar",
    skip,
    brand(),
    place,
    toasts,
    menuButton(site.plain ? "Account" : "Menu"),
    account(site),
  );
}

function account({ who, role, plain }) {
  return h(
    "div.account",
    h("p.who", h("strong", who), role && h("span.muted", ` ${role}`)),
    !plain && link("docs", "API reference"),
    themeSwitch(),
    button("Sign out", () => (isDevice() ? askToSignOut() : signOut()), { kind: "quiet" }),
  );
}

/** A key can be entered again, but an invitation works once. */
function askToSignOut() {
  const options = {
    submit: "Sign it out",
    kind: "danger",
    dismiss: "Stay signed in",
    action: () => signOut(),
  };
  openFormDialog(
    "Sign out this device?",
    options,
    h("p", "It will need a new link to sign in again. Your choices keep running."),
  );
}

function themeSwitch() {
  const element = h(
    "button.button.quiet",
    { type: "button", onclick: switchTheme },
    icon("theme"),
    "Dark mode",
  );
  const show = () => (element.ariaPressed = String(isDark()));
  onThemeChange(show);
  show();
  return element;
}

function menuButton(text) {
  const element = h("button.button.quiet.menu-button", { type: "button" }, icon("menu"), text);
  const show = (isOpen) => (element.ariaExpanded = String(isOpen));
  element.addEventListener("click", () => show(element.ariaExpanded !== "true"));
  addEventListener("hashchange", () => show(false));
  // A link to the page that is already open changes no address.
  addEventListener("click", ({ target }) => target.closest?.("nav a") && show(false));
  addEventListener("keydown", ({ key }) => key === "Escape" && show(false));
  show(false);
  return element;
}
