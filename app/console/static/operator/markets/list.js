// Every market, with its next gate and whatever needs attention.
import { get, list } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { count, number } from "../../core/format.js";
import { may } from "../../core/session.js";
import { blockSpan, dateAndClock, dayOf, shortDay } from "../../core/time.js";
import { marketTime, rulesInBrief } from "../../shared/words.js";
import { linkButton } from "../../ui/buttons.js";
import { matchesSearch, searchBox } from "../../ui/fields.js";
import { badge, facts, link, pageHeader } from "../../ui/layout.js";
import { deferredRegion } from "../../ui/region.js";
import { emptyState } from "../../ui/states.js";
import { marketHref } from "../addresses.js";
import { marketWarnings, troubleNotices } from "../trouble.js";

const SEARCH_FROM = 7;
const MOST_LINKS = 4;

export async function marketsPage({ me, signal }) {
  const [markets, networks] = await Promise.all([
    list("/markets", {}, signal),
    list("/networks", {}, signal),
  ]);
  const open = may(me, "admin") && linkButton("Open a market", "#/new-market", { kind: "primary" });
  if (!markets.length) return [pageHeader({ title: "Markets" }), firstSteps(networks, open)];
  const cards = markets.map((market) =>
    card(
      market,
      networks.find(({ id }) => id === market.network_id),
    ),
  );
  const none = Object.assign(emptyState("No market has that name"), { hidden: true });
  const filter = (wanted) => {
    for (const [index, market] of markets.entries())
      cards[index].hidden = !matchesSearch(market.name, wanted);
    none.hidden = cards.some((each) => !each.hidden);
  };
  const actions = [markets.length >= SEARCH_FROM && searchBox("Find a market", filter), open];
  return [
    pageHeader({ title: "Markets", subtitle: count(markets.length, "market"), actions }),
    h("div.cards", cards),
    none,
  ];
}

function firstSteps(networks, open) {
  if (!open) return emptyState("No markets yet", "An admin can open one, or add you to one.");
  if (networks.length)
    return emptyState("No markets yet", "A market sets the rules for trading on one of your networks.", open);
  const add = linkButton("Add a network", "#/networks", { kind: "primary" });
  return emptyState(
    "No markets yet",
    "Start with the network: a file of your own, or one of the built-in networks.",
    add,
  );
}

function card(market, network) {
  // Each overview is a request, so only those near the window are made.
  const state = deferredRegion(async (signal) =>
    stateOf(market, network, await get(`/markets/${market.id}/overview`, {}, signal)),
  );
  const title = h(
    "div",
    h("h2", link(marketHref(market, "day"), market.name)),
    h("p.muted", marketTime(market)),
  );
  return h("article.panel", h("header", title), state);
}

function stateOf(market, network, overview) {
  const when = (start) => dateAndClock(start, market.timezone);
  const isCalm = overview.last_cleared_block && overview.failed_count + overview.insecure_count === 0;
  return [
    facts([
      ["Next gate", nextGate(market)],
      ["Last cleared", overview.last_cleared_block ? when(overview.last_cleared_block) : "Nothing yet"],
      ["Participants", number(overview.participant_count)],
      ["Network", link(`#/networks/${market.network_id}`, network?.name ?? "Open")],
      ["Rules", rulesInBrief(market)],
    ]),
    troubleNotices(market, overview, when, MOST_LINKS),
    marketWarnings(market),
    isCalm && h("p", badge("good", "Every cleared block is within limits")),
  ];
}

function nextGate(market) {
  if (!market.next_gate_at) return "None: cleared by the operator";
  const start = market.next_gate_block_start;
  const closes = market.day_ahead_gate
    ? `all of ${shortDay(dayOf(start, market.timezone))}`
    : blockSpan(start, market);
  return `${dateAndClock(market.next_gate_at, market.timezone)}, for ${closes}`;
}
