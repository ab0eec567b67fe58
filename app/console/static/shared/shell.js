// The frame around every page, and the drawing of the page that the address names.
import { fill, h, refill } from "../core/dom.js";
import { currentAddress, href, matchRoute } from "../core/router.js";
import { signOut } from "../core/session.js";
import { button, linkButton } from "../ui/buttons.js";
import { link, pageHeader } from "../ui/layout.js";
import { contentOrError } from "../ui/region.js";
import { emptyState, loadingState } from "../ui/states.js";
import { brand } from "./brand.js";

const NO_SUCH_PAGE = { route: { view: noSuchPage }, params: {} };

/**
 * A site has `who`, `routes` of `{ path, view, section }`, `prepare(visit)`, which loads what its views share,
 * and `menu(context)`, which lists groups of `{ title, items: [{ text, address, section }] }`.
 */
export function shell(site, me) {
  const menu = h("nav", { "aria-label": "Main" });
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
    fill(
      menu,
      site.menu(context).map((group) => menuGroup(group, route.section)),
    );
    refill(main, page);
    announce(main, context.market);
  }

  addEventListener("hashchange", showPage);
  showPage();
  const skip = h(
    "button.button.skip",
    { type: "button", onclick: () => main.focus() },
    "Skip to the content",
  );
  return h("div.shell", skip, h("aside.sidebar", brand(), menu, account(site.who)), main);
}

function menuGroup({ title, items }, current) {
  const item = ({ text, address, section }) =>
    h("li", h("a", { href: address, "aria-current": section === current && "page" }, text));
  return h("div.menu-group", title && h("p", title), h("ul", items.map(item)));
}

function account(who) {
  const leave = button("Sign out", () => signOut(), { kind: "quiet" });
  return h("div.account", h("strong", who), link("docs", "API reference"), leave);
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
