// The pages about trading and the network. site.js says what an entry holds.
import { blockPage } from "./block/page.js";
import { comparePage } from "./compare/page.js";
import { dayPage } from "./day/page.js";
import { marketsPage } from "./markets/list.js";
import { newMarketPage } from "./markets/new.js";
import { rulesPage } from "./markets/rules.js";
import { monthPage } from "./month/page.js";
import { networksPage } from "./networks/list.js";
import { networkPage } from "./networks/page.js";

export const PAGES = [
  { section: "day", text: "Day", group: "Trading", view: dayPage },
  { section: "day", path: "/markets/:market", view: dayPage },
  { section: "day", path: "/markets/:market/blocks/:start", view: blockPage },
  { section: "month", text: "Month", group: "Trading", view: monthPage },
  { section: "compare", text: "Dry runs", group: "Trading", role: "operator", view: comparePage },
  { section: "rules", text: "Rules", group: "Trading", view: rulesPage },
  { section: "markets", text: "Markets", group: "Service", path: "/", view: marketsPage },
  { section: "markets", path: "/new-market", role: "admin", view: newMarketPage },
  { section: "networks", text: "Networks", group: "Service", path: "/networks", view: networksPage },
  { section: "networks", path: "/networks/:network", view: networkPage },
];
