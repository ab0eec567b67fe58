// The staff's pages and menu.
import { get } from "../core/api.js";
import { href } from "../core/router.js";
import { may } from "../core/session.js";
import { isDay } from "../core/time.js";
import { marketSwitcher } from "../shared/market-switcher.js";
import { pageHeader } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { dayInView, marketHref } from "./addresses.js";
import { DESK_PAGES } from "./desk-pages.js";
import { PAGES } from "./pages.js";

const MARKET_GROUPS = ["Trading", "Metering", "Settlement", "Members"];

/**
 * A page is `{ section, view, path, text, group, role }`. Its `path` is `/markets/:market/{section}` unless
 * given. With `text` and `group` it is in the menu, and with `role` it is only for that role and higher ones.
 */
export function siteFor(me) {
  const routes = [...PAGES, ...DESK_PAGES].map((page) => ({
    path: `/markets/:market/${page.section}`,
    ...page,
    ...(page.role && !may(me, page.role) && { view: () => closedPage(page.role), text: null }),
  }));
  // The last market's pages stay in the menu while a page of the whole service is open.
  let last = {};
  const inView = (context) => (last = context.market ? { market: context.market, day: context.day } : last);
  return {
    who: me.staff?.name ?? "Operator",
    role: me.staff?.role,
    routes,
    prepare,
    menu: (context) => menu(routes, inView(context)),
    switcher: (context, section) =>
      marketSwitcher(inView(context).market, (other) => marketHref(other, context.market ? section : "day")),
  };
}

/** A market's pages get the `market`, its `path` in the API, and the `day` in view. */
async function prepare({ params, query, signal }) {
  if (!params.market) return {};
  const path = `/markets/${params.market}`;
  const market = await get(path, {}, signal);
  const day = isDay(query.day) ? query.day : await dayInView(market, params.start, signal);
  return { market, path, day };
}

function menu(routes, { market, day }) {
  const addressOf = ({ group, path }) =>
    group === "Service" ? href(path) : href(path.replace(":market", market.id), { day });
  return [...(market ? MARKET_GROUPS : []), "Service"].map((title) => ({
    title,
    items: routes
      .filter((page) => page.text && page.group === title)
      .map((page) => ({ ...page, address: addressOf(page) })),
  }));
}

const closedPage = (role) => [
  pageHeader({ title: "Not open to your role" }),
  emptyState(`This page needs the ${role} role`, "An admin can change your role."),
];
