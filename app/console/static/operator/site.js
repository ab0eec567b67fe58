// The operator's pages and menu.
import { get } from "../core/api.js";
import { isDay } from "../core/time.js";
import { dayInView, marketHref } from "./addresses.js";
import { blockPage } from "./block/page.js";
import { comparePage } from "./compare/page.js";
import { dayPage } from "./day/page.js";
import { marketsPage } from "./markets/list.js";
import { newMarketPage } from "./markets/new.js";
import { rulesPage } from "./markets/rules.js";
import { networksPage } from "./networks/list.js";
import { networkPage } from "./networks/page.js";
import { participantsPage } from "./participants/page.js";
import { statementsPage } from "./statements.js";
import { uploadsPage } from "./uploads/page.js";

const MARKET_PAGES = [
  { section: "day", text: "Day", view: dayPage },
  { section: "compare", text: "Dry runs", view: comparePage },
  { section: "participants", text: "Participants", view: participantsPage },
  { section: "uploads", text: "Uploads", view: uploadsPage },
  { section: "statements", text: "Statements", view: statementsPage },
  { section: "rules", text: "Rules", view: rulesPage },
];

const ROUTES = [
  { path: "/", view: marketsPage, section: "markets" },
  { path: "/new-market", view: newMarketPage, section: "markets" },
  { path: "/networks", view: networksPage, section: "networks" },
  { path: "/networks/:network", view: networkPage, section: "networks" },
  { path: "/markets/:market", view: dayPage, section: "day" },
  { path: "/markets/:market/blocks/:start", view: blockPage, section: "day" },
  ...MARKET_PAGES.map(({ section, view }) => ({ path: `/markets/:market/${section}`, view, section })),
];

export const operatorSite = () => ({ who: "Operator", routes: ROUTES, prepare, menu });

/** A market's pages get the `market`, its `path` in the API, and the `day` in view. */
async function prepare({ params, query, signal }) {
  if (!params.market) return {};
  const path = `/markets/${params.market}`;
  const market = await get(path, {}, signal);
  const day = isDay(query.day) ? query.day : await dayInView(market, params.start, signal);
  return { market, path, day };
}

function menu({ market, day }) {
  const everywhere = [
    { text: "Markets", address: "#/", section: "markets" },
    { text: "Networks", address: "#/networks", section: "networks" },
  ];
  if (!market) return [{ items: everywhere }];
  const items = MARKET_PAGES.map(({ text, section }) => ({
    text,
    section,
    address: marketHref(market, section, { day }),
  }));
  return [{ items: everywhere }, { title: market.name, items }];
}
