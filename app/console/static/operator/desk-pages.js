// The pages about metering, settlement and people. site.js says what an entry holds.
import { auditPage } from "./audit/page.js";
import { invoicePage } from "./billing/invoices.js";
import { billingPage } from "./billing/list.js";
import { runPage } from "./billing/run.js";
import { changeCommunityPage, newCommunityPage } from "./communities/forms.js";
import { communitiesPage } from "./communities/list.js";
import { communityPage } from "./communities/page.js";
import { gapsPage } from "./meters/gaps.js";
import { importPage, metersPage } from "./meters/imports.js";
import { layoutsPage } from "./meters/layouts.js";
import { participantsPage } from "./participants/list.js";
import { participantPage } from "./participants/page.js";
import { staffPage } from "./staff/page.js";
import { statementsPage } from "./statements.js";
import { tariffsPage } from "./tariffs/page.js";
import { uploadsPage } from "./uploads/page.js";

const under = (section, path, view, role) => ({ section, path: `/markets/:market/${path}`, view, role });

export const DESK_PAGES = [
  { section: "meters", text: "Meters", group: "Metering", view: metersPage },
  under("meters", "meters/gaps", gapsPage),
  under("meters", "meters/layouts", layoutsPage),
  under("meters", "meters/imports/:import", importPage),
  { section: "uploads", text: "Uploads", group: "Metering", view: uploadsPage, role: "metering" },
  { section: "tariffs", text: "Tariffs", group: "Settlement", view: tariffsPage },
  { section: "statements", text: "Statements", group: "Settlement", view: statementsPage },
  { section: "billing", text: "Billing", group: "Settlement", view: billingPage },
  under("billing", "billing/:run", runPage),
  under("billing", "invoices/:invoice", invoicePage),
  { section: "participants", text: "Participants", group: "Members", view: participantsPage },
  under("participants", "participants/:participant", participantPage),
  { section: "communities", text: "Communities", group: "Members", view: communitiesPage },
  under("communities", "new-community", newCommunityPage, "operator"),
  under("communities", "communities/:community", communityPage),
  under("communities", "communities/:community/change", changeCommunityPage, "operator"),
  { section: "staff", path: "/staff", text: "Staff", group: "Service", view: staffPage, role: "admin" },
  { section: "audit", path: "/audit", text: "Audit trail", group: "Service", view: auditPage },
];
