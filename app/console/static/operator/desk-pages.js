// The pages about metering, settlement and people. site.js says what an entry holds.
import { participantsPage } from "./participants/page.js";
import { statementsPage } from "./statements.js";
import { uploadsPage } from "./uploads/page.js";

export const DESK_PAGES = [
  { section: "participants", text: "Participants", group: "Members", view: participantsPage },
  { section: "uploads", text: "Uploads", group: "Metering", view: uploadsPage },
  { section: "statements", text: "Statements", group: "Settlement", view: statementsPage },
];
