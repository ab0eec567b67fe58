// Inviting a household by link or QR code, and the devices that have signed in that way.
import { call, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateAndClock } from "../../core/time.js";
import { qrCode } from "../../shared/qr-code.js";
import { button } from "../../ui/buttons.js";
import { openDialog } from "../../ui/dialog.js";
import { panel } from "../../ui/layout.js";
import { secretToCopy } from "../../ui/secret.js";
import { emptyState } from "../../ui/states.js";
import { table, textColumn } from "../../ui/table.js";
import { actionsColumn, momentColumn, rowButton } from "../columns.js";
import { askFirst } from "../desk/controls.js";

export async function invite({ market, path, onChange }, { id, name }) {
  const invitation = await call("POST", `${path}/${id}/invitation`);
  const until = dateAndClock(invitation.expires_at, market.timezone);
  openDialog(`Invite ${name}`, ({ close }) =>
    h(
      "div.stack.invitation",
      h("p", `Scan the code, or send the link. It signs in one device, and is good until ${until}.`),
      qrCode(invitation),
      secretToCopy(invitation.url, "link"),
      h(
        "p.muted",
        `Whoever opens it first can act as ${name}, so give it to nobody else. It is shown only now.`,
      ),
      h(
        "div.actions",
        button("Done", close, { kind: "primary" }),
        button("Print", () => print()),
      ),
    ),
  );
  onChange();
}

export async function devicesPanel(roster, participant, mayChange, signal) {
  const own = `${roster.path}/${participant.id}`;
  const zone = roster.market.timezone;
  const [devices, invitations] = await Promise.all(
    ["devices", "invitations"].map((name) => list(`${own}/${name}`, {}, signal)),
  );
  const end = (submit, what, address, consequence, done) => () =>
    askFirst({
      title: `${submit} ${what}?`,
      submit,
      consequence,
      done,
      act: () => call("DELETE", `${own}/${address}`),
      after: roster.onChange,
    });
  const signOut = ({ id, name }) =>
    rowButton(
      "Sign out",
      name,
      end("Sign out", name, `devices/${id}`, "It will need a new invitation.", `${name} is signed out.`),
    );
  const withdraw = ({ id, created_at: made }) =>
    rowButton(
      "Withdraw",
      `invitation of ${dateAndClock(made, zone)}`,
      end(
        "Withdraw",
        "this invitation",
        `invitations/${id}`,
        "Its link and its code stop working.",
        "The invitation is withdrawn.",
      ),
    );
  const signOutAll = end(
    "Sign out",
    "all devices",
    "devices",
    "Open invitations are withdrawn too.",
    "All devices are signed out.",
  );
  const grid = (label, rows, columns, buttonOf) =>
    rows.length > 0 &&
    table({ label, rows, columns: mayChange ? [...columns, actionsColumn(buttonOf)] : columns });
  const deviceColumns = [
    textColumn("Device", ({ name }) => name),
    momentColumn("Signed in", "created_at", zone),
    momentColumn("Last seen", "last_seen_at", zone),
  ];
  const invitationColumns = [
    momentColumn("Open invitation", "created_at", zone),
    momentColumn("Good until", "expires_at", zone),
  ];
  return panel(
    { title: "Devices", actions: mayChange && devices.length > 1 && button("Sign out all", signOutAll) },
    grid("Devices", devices, deviceColumns, signOut) ||
      emptyState("No device is signed in", "An invitation signs in one phone or computer."),
    grid("Open invitations", invitations, invitationColumns, withdraw),
  );
}
