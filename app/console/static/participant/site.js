// A household's pages and menu.
import { get } from "../core/api.js";
import { h } from "../core/dom.js";
import { href } from "../core/router.js";
import { editorPage } from "./choices/editor.js";
import { choicesPage } from "./choices/page.js";
import { TITLES } from "./choices/running.js";
import { communityPage } from "./community.js";
import { contractsPage } from "./contracts.js";
import { detailPage, DETAILS } from "./detail/frame.js";
import { devicesPage } from "./devices.js";
import { homePage } from "./home/page.js";
import { invoicesPage } from "./invoices.js";
import { meterPage } from "./meter.js";
import { morePage } from "./more.js";
import { takeOutcome } from "./parts.js";
import { plainly } from "./refusals.js";

const MENU = { home: "Home", choices: "Choices", meter: "Meter", invoices: "Invoices", more: "More" };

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
  ...DETAILS.map((detail) => page(detail.path, "more", detailPage(detail))),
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
