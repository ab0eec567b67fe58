// The people who run the service, each with a role and markets.
import { list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count } from "../../core/format.js";
import { href } from "../../core/router.js";
import { button } from "../../ui/buttons.js";
import { facts, link, pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { table, textColumn } from "../../ui/table.js";
import { actionsColumn, momentColumn, rowButton } from "../columns.js";
import { addMember, editMember, endAccess, replaceKey, ROLES } from "./dialogs.js";

export async function staffPage({ me, signal }) {
  const markets = await list("/markets", {}, signal);
  const body = region(async (loading) => {
    const everybody = await list("/staff", { include_ended: true }, loading);
    const { present = [], former = [] } = Object.groupBy(everybody, (row) =>
      row.ended_at ? "former" : "present",
    );
    const grid = (label, rows, ...more) => table({ label, rows, columns: [...columns(markets), ...more] });
    const current = grid(
      "Staff",
      present,
      textColumn("Signs in with", waysIn),
      actionsColumn((row) => buttons(office, row)),
    );
    return [
      present.length
        ? panel({ title: count(present.length, "member of staff", "members of staff") }, current)
        : emptyState(
            "No staff yet",
            "Give each person a key of their own, so that the audit trail names them.",
          ),
      former.length > 0 &&
        panel(
          { title: "Former staff" },
          grid("Former staff", former, momentColumn("Ended (UTC)", "ended_at", "UTC")),
        ),
    ];
  });
  const office = { me, markets, onChange: body.refresh };
  const actions = button("Add a member of staff", () => addMember(office), { kind: "primary" });
  return [
    pageHeader({ title: "Staff", subtitle: "Who may work in this service, and where", actions }),
    body,
    panel({ title: "What each role may do" }, facts(Object.values(ROLES))),
  ];
}

function columns(markets) {
  const names = new Map(markets.map(({ id, name }) => [id, name]));
  const where = ({ market_ids: ids }) => (ids ? ids.map((id) => names.get(id)).join(", ") || "None" : "All");
  const named = ({ id, name }) => h("span.text", link(href("/audit", { actor: id }), name));
  return [
    { title: "Name", cell: named, sortBy: ({ name }) => name },
    textColumn("Role", ({ role }) => ROLES[role][0]),
    textColumn("Markets", where),
  ];
}

const waysIn = ({ key_active: hasKey, oidc_subject: subject }) =>
  [hasKey && "Key", subject && "Single sign-on"].filter(Boolean).join(", ") || "Nothing yet";

function buttons(office, member) {
  const action = (text, open) => rowButton(text, member.name, () => open(office, member));
  // Ending one's own access, or replacing one's own key, would close this very page.
  const isOther = member.id !== office.me.staff?.id;
  return [
    action("Edit", editMember),
    isOther && [action("New key", replaceKey), action("End access", endAccess)],
  ];
}
