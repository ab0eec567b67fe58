// A household's pages and menu.
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { href } from "../core/router.js";
import { dayOf, isDay, today } from "../core/time.js";
import { editorPage } from "./choices/editor.js";
import { choicesPage } from "./choices/page.js";
import { TITLES } from "./choices/running.js";
import { communityPage } from "./community.js";
import { contractsPage } from "./contracts.js";
import { devicesPage } from "./devices.js";
import { homePage } from "./home/page.js";
import { invoicesPage } from "./invoices.js";
import { meterPage } from "./meter/page.js";
import { morePage } from "./more.js";
import { ordersPage } from "./orders.js";
import { takeOutcome } from "./parts.js";
import { plainly } from "./refusals.js";
import { schedulePage } from "./schedule.js";
import { statementPage } from "./statement.js";
import { tradesPage } from "./trades.js";

const ORDERS_SEARCHED = 2000;
const MENU = { home: "Home", choices: "Choices", meter: "Meter", invoices: "Invoices", more: "More" };
const DETAILS = [
  { path: "/orders", text: "Orders", view: ordersPage },
  { path: "/trades", text: "Trades", view: tradesPage },
  { path: "/schedule", text: "Schedule", view: schedulePage },
  { path: "/statement", text: "Statement", view: statementPage },
];

const page = (path, section, view) => ({
  path,
  section,
  async view(context) {
    const [header, ...content] = await plainly(context.market, () => view(context));
    return h("div.household", header, takeOutcome(), content);
  },
});

const ROUTES = [
  page("/", "home", homeOrOrders),
  page("/choices", "choices", choicesPage),
  ...Object.keys(TITLES).flatMap((choice) =>
    [`/${choice}`, `/${choice}/:id`].map((path) => page(path, "choices", editorPage(choice))),
  ),
  page("/meter", "meter", meterPage),
  page("/invoices", "invoices", invoicesPage),
  page("/more", "more", morePage),
  page("/community", "more", communityPage),
  page("/contracts", "more", contractsPage),
  page("/devices", "more", devicesPage),
  ...DETAILS.map(({ path, view }) => ({
    path,
    section: "more",
    view: (context) => inDetail(context, path, view),
  })),
];

export function siteFor(me) {
  const path = `/markets/${me.market.id}`;
  const items = Object.entries(MENU).map(([section, text]) => {
    return { section, text, address: href(section === "home" ? "/" : `/${section}`) };
  });
  return {
    who: me.participant.name,
    plain: true,
    routes: ROUTES,
    async prepare({ signal }) {
      // Read each time, since the next gate moves on and a membership can end.
      const { participant, market } = await plainly(me.market, () => get("/me", {}, signal));
      return { participant, market, path };
    },
    menu: () => [{ items }],
  };
}

/** Bookmarks of a day's orders have the address `/?day=…`. */
function homeOrOrders(context) {
  if (!context.query.day) return homePage(context);
  location.replace(href("/orders", context.query));
  return [];
}

/** The pages that show every block, with tabs that keep the day. */
async function inDetail(context, current, view) {
  const { market, path, query, signal } = context;
  return plainly(market, async () => {
    const day = isDay(query.day) ? query.day : await nearestActiveDay(path, market.timezone, signal);
    const tab = (one) =>
      h("a", { href: href(one.path, { day }), "aria-current": one.path === current && "page" }, one.text);
    return [h("nav.tabs", { "aria-label": "In detail" }, DETAILS.map(tab)), await view({ ...context, day })];
  });
}

/** The day with orders that is nearest to now. Whoever has very many is taken to trade daily. */
async function nearestActiveDay(path, zone, signal) {
  const { items, next_cursor } = await get(`${path}/orders`, { limit: ORDERS_SEARCHED }, signal);
  if (next_cursor || !items.length) return today(zone);
  const distance = (order) => Math.abs(Date.parse(order.block_start) - Date.now());
  return dayOf(
    items.reduce((best, order) => (distance(order) < distance(best) ? order : best)).block_start,
    zone,
  );
}
