// The phones and computers that are signed in as the household, and a link for one more.
import { call, list } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { signOut } from "../core/session.js";
import { dayOf } from "../core/time.js";
import { qrCode } from "../shared/qr-code.js";
import { button } from "../ui/buttons.js";
import { badge, pageHeader, panel } from "../ui/layout.js";
import { secretToCopy } from "../ui/secret.js";
import { askingButton, entry, sentences, shortList } from "./parts.js";
import { plainly } from "./refusals.js";
import { dateOf, onDay } from "./words.js";

export async function devicesPage({ market, participant, path, me, signal }) {
  const deviceId = me.device_id;
  const own = `${path}/participants/${participant.id}`;
  const [devices, invitations] = await Promise.all(
    ["devices", "invitations"].map((name) => list(`${own}/${name}`, {}, signal)),
  );
  const newestFirst = devices.toReversed().sort((a, b) => (b.id === deviceId) - (a.id === deviceId));
  const present = (device) => deviceEntry(device, device.id === deviceId, own, market);
  return [
    pageHeader({ title: "Your devices" }),
    panel(
      { title: "Signed in" },
      devices.length ? shortList(newestFirst, present) : sentences("No device stays signed in as you."),
    ),
    panel({ title: "Add a device" }, inviting(own, market)),
    invitations.length > 0 &&
      panel(
        { title: "Links that are not used yet" },
        shortList(invitations, (invitation) => invitationEntry(invitation, own, market)),
      ),
  ];
}

function deviceEntry(device, isThis, own, market) {
  const name = device.name ?? "A device";
  const leave = askingButton(market, {
    text: "Sign out",
    label: `Sign out ${isThis ? "this device" : name}`,
    question: isThis ? "Sign out this device?" : "Sign out that device?",
    detail: sentences(`${name} will need a new link to sign in again. Your choices keep running.`),
    agree: "Sign it out",
    action: async () => {
      if (isThis) return signOut();
      await call("DELETE", `${own}/devices/${device.id}`);
      return "The device is signed out.";
    },
  });
  const used = onDay(dayOf(device.last_seen_at ?? device.created_at, market.timezone), market);
  return entry(
    { title: name, status: isThis && badge("info", "This device"), actions: leave },
    h("p.muted", `Added ${dateOf(device.created_at, market)}. Last used ${used}.`),
  );
}

function inviting(own, market) {
  const element = h("div.stack");
  const invite = async () => {
    const invitation = await plainly(market, () => call("POST", `${own}/invitation`));
    const hint = `It works once, until ${dateOf(invitation.expires_at, market)}. Whoever opens it can trade as you.`;
    fill(
      element,
      sentences("Scan this with the other device, or send it the link."),
      qrCode(invitation),
      secretToCopy(invitation.url, "link"),
      h("p.muted", hint),
    );
    element.querySelector("button").focus();
  };
  return fill(
    element,
    sentences("Sign in on another phone or computer, or let somebody in your home do so."),
    h("div.actions", button("Make a link", invite)),
  );
}

function invitationEntry({ id, created_at, expires_at }, own, market) {
  const actions = askingButton(market, {
    text: "Withdraw",
    question: "Withdraw this link?",
    detail: sentences("Nobody will be able to sign in with it."),
    agree: "Withdraw it",
    action: () => call("DELETE", `${own}/invitations/${id}`).then(() => "The link is withdrawn."),
  });
  const title = `Made ${dateOf(created_at, market)}`;
  return entry({ title, actions }, h("p.muted", `It works until ${dateOf(expires_at, market)}.`));
}
