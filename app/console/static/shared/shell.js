// The frame around every page, and the drawing of the page that the address names.
import { fill, h, refill } from "../core/dom.js";
import { currentAddress, href, matchRoute } from "../core/router.js";
import { linkButton } from "../ui/buttons.js";
import { icon } from "../ui/icons.js";
import { pageHeader } from "../ui/layout.js";
import { contentOrError } from "../ui/region.js";
import { emptyState, loadingState } from "../ui/states.js";
import { topBar } from "./top-bar.js";

const NO_SUCH_PAGE = { route: { view: noSuchPage }, params: {} };

/**
 * A site has `who`, `routes` of `{ path, view, section }`, `prepare(visit)`, which loads what its views share,
 * and `menu(context)`, which lists groups of `{ title, items: [{ text, address, section }] }`. A `plain` site,
 * a household's, has one group, shown as large tabs. `switcher(context, section)` stands in the top bar.
 */
export function shell(site, me) {
  const menu = h("nav.sidebar", { "aria-label": "Main" });
  const place = h("div.place");
  const main = h("main", { tabindex: -1 }, loadingState());
  let latest;

  async function showPage() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    const { path, query } = currentAddress();
    const { route, params } = matchRoute(site.routes, path) ?? NO_SUCH_PAGE;
    const context = { params, query, signal, me };
    // The old page fades but stays, so that a control such as "Next day" can keep the focus.
    main.ariaBusy = "true";
    const load = async () => route.view(Object.assign(context, await site.prepare(context)));
    const page = await contentOrError(load, signal, showPage);
    if (signal.aborted) return;
    main.ariaBusy = "false";
    const groups = site.menu(context).filter(({ items }) => items.length);
    fill(
      menu,
      groups.map((group) => menuGroup(group, route.section, site.plain)),
    );
    fill(place, site.switcher?.(context, route.section) ?? h("p.name", me.market?.name));
    refill(main, page);
    announce(main, context.market);
  }

  addEventListener("hashchange", showPage);
  showPage();
  return h(site.plain ? "div.shell.tabbed" : "div.shell", topBar(site, place, main), menu, main);
}

function menuGroup({ title, items }, current, isPlain) {
  const item = ({ text, address, section, icon: name = section }) => {
    const attributes = { href: address, "aria-current": section === current && "page" };
    return h("li", h("a", attributes, isPlain && icon(name), text));
  };
  const heading = !isPlain && title && h("p", title);
  return h("div.menu-group", heading, h("ul", items.map(item)));
}

/** Names the new page in the tab, and moves a screen reader to it unless a control kept the focus. */
function announce(main, market) {
  const heading = main.querySelector("h1");
  document.title = [heading?.textContent, market?.name, "Gridclear"].filter(Boolean).join(" · ");
  if (main.querySelector(":focus")) return;
  heading?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function noSuchPage() {
  const home = linkButton("Go to the start", href("/"));
  return [
    pageHeader({ title: "No such page" }),
    emptyState("Nothing is at this address", "The link may be mistyped, or meant for another key.", home),
  ];
}
