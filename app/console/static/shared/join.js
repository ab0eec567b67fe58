// The page that an invitation opens. Only its button spends the invitation, so a link preview cannot.
import { create, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { replaceAddress, signInAsDevice, storedDevice } from "../core/session.js";
import { form } from "../ui/form.js";
import { notice } from "../ui/layout.js";
import { doorway } from "./sign-in.js";

const WELCOME = "You are invited to your local electricity market.";
const HINT =
  "You stay signed in here, with no password. The link works once, so use your own phone or computer.";
// An Android or Chrome browser names the others too, so the order matters.
const SYSTEMS = {
  iPhone: "iPhone",
  iPad: "iPad",
  Android: "Android",
  CrOS: "Chromebook",
  Windows: "Windows",
  Mac: "Mac",
  Linux: "Linux",
};
const BROWSERS = {
  Edg: "Edge",
  Firefox: "Firefox",
  FxiOS: "Firefox",
  Chrome: "Chrome",
  CriOS: "Chrome",
  Safari: "Safari",
};

/** The token in the address. A household that comes back by the link it joined with just goes to its pages. */
export function newInvitation() {
  const token = /^#\/join\/(.*)/.exec(location.hash)?.[1] ?? null;
  if (token === null || token !== storedDevice()?.invitation) return token;
  replaceAddress("#/");
  return null;
}

export function joinPage(token, enter) {
  const action = async () => {
    if (token !== storedDevice()?.invitation) {
      signInAsDevice(await create("/sessions", { token, name: deviceName() }, { key: null }), token);
    }
    const me = await get("/me");
    replaceAddress("#/");
    await enter(me);
  };
  return doorway(
    "Welcome",
    WELCOME,
    storedDevice() && notice("warning", "This browser is signed in already. Going on replaces that sign-in."),
    form({ submit: "Sign in on this device", failure: "You are not signed in", action }, h("p", HINT)),
  );
}

function deviceName() {
  const found = (names) => Object.entries(names).find(([word]) => navigator.userAgent.includes(word))?.[1];
  return [found(BROWSERS) ?? "Browser", found(SYSTEMS)].filter(Boolean).join(" on ");
}
