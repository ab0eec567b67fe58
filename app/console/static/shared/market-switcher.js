// Going to the same page of another market.
import { byName } from "../core/format.js";
import { list } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { button } from "../ui/buttons.js";
import { openDialog } from "../ui/dialog.js";
import { matchesSearch, searchBox } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { region } from "../ui/region.js";
import { emptyState } from "../ui/states.js";

const SEARCHED_FROM = 8;
const MOST_SHOWN = 50;

export function marketSwitcher(current, addressOf) {
  const open = () =>
    openDialog("Switch market", ({ close }) => [
      region(async (signal) => choices(await list("/markets", {}, signal), current, addressOf, close)),
      h("div.actions", button("Cancel", close)),
    ]);
  return h(
    "button.button.switcher",
    { type: "button", "aria-haspopup": "dialog", onclick: open },
    current && h("span.visually-hidden", "Switch market: "),
    h("span.name", current?.name ?? "Choose a market"),
    icon("switch"),
  );
}

function choices(markets, current, addressOf, close) {
  if (!markets.length) return emptyState("No markets yet");
  const sorted = byName(markets);
  const item = (market) => {
    const attributes = { href: addressOf(market), "aria-current": market.id === current?.id && "true" };
    const about = h("span.muted", `${market.timezone} · ${market.currency}`);
    return h("li", h("a", { ...attributes, onclick: close }, h("strong", market.name), about));
  };
  const items = h("ul.market-list");
  const show = (wanted) => {
    const found = sorted.filter(({ name }) => matchesSearch(name, wanted));
    const note = found.length ? found.length > MOST_SHOWN && "Search to see the others." : "Nothing matches.";
    fill(items, found.slice(0, MOST_SHOWN).map(item), note && h("li.muted", note));
  };
  show("");
  return [markets.length >= SEARCHED_FROM && searchBox("Find a market", show), items];
}
