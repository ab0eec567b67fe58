// Who changed what, and when: the latest first.
import { get, list, queryText } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { byName, MISSING } from "../../core/format.js";
import { go, href } from "../../core/router.js";
import { may } from "../../core/session.js";
import { addDays, dateAndClock, isDay } from "../../core/time.js";
import { startOf } from "../../shared/spans.js";
import { downloadButton, linkButton } from "../../ui/buttons.js";
import { dayField, fieldGrid, selectField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { detailsOf } from "./details.js";
import { nameBook } from "./names.js";
import { whatHappened } from "./words.js";

const PAGE_SIZE = 50;
const MOST_DETAILS = 4;

export async function auditPage({ query: { cursor, ...query }, me, signal }) {
  const [markets, staff] = await Promise.all([
    list("/markets", {}, signal),
    may(me, "admin") ? list("/staff", { include_ended: true }, signal) : [],
  ]);
  const market = markets.find(({ id }) => id === query.market);
  const path = market ? `/markets/${market.id}/audit` : "/audit";
  // Markets that share a time zone share their days too.
  const clockOf = market ?? (new Set(markets.map(({ timezone }) => timezone)).size === 1 ? markets[0] : null);
  const wanted = { actor: query.actor, subject_id: query.subject, ...(await bounds(query, clockOf)) };
  const page = await get(path, { ...wanted, newest_first: true, limit: PAGE_SIZE, cursor }, signal);
  const book = nameBook(markets, staff, signal);
  await book.learn(page.items);
  const zone = clockOf?.timezone ?? "UTC";
  const title = query.subject ? `Changes to ${book.names.get(query.subject) ?? "one item"}` : "Changes";
  const turn = (text, to) => linkButton(text, href("/audit", { ...query, cursor: to }));
  const grid = table({
    label: "Audit trail",
    columns: columns(book, zone, market),
    rows: page.items,
    pageSize: PAGE_SIZE,
  });
  return [
    pageHeader({
      title: "Audit trail",
      subtitle: `${market?.name ?? "All markets"} · Times in ${zone === "UTC" ? zone : `${zone} time`}`,
    }),
    filters(query, markets, actors(staff, page.items)),
    page.items.length
      ? panel(
          { title, note: "The latest first.", actions: downloadButton(path, wanted, "audit-trail") },
          grid,
          (cursor || page.next_cursor) &&
            h(
              "div.actions",
              cursor && turn("Back to the latest"),
              page.next_cursor && turn("Older changes", page.next_cursor),
            ),
        )
      : emptyState("No changes", queryText(query) && "Nothing matches what you chose above."),
  ];
}

async function bounds({ first, last }, market) {
  const start = (day) => (market ? startOf(day, market) : `${day}T00:00Z`);
  return {
    since: isDay(first) ? await start(first) : null,
    until: isDay(last) ? await start(addDays(last, 1)) : null,
  };
}

const actorOf = (entry) =>
  entry.actor_name ?? (entry.actor === "operator" ? "The operator's key" : "Somebody who was removed");

/** Only an admin may list the staff, so those in view are offered too. */
function actors(staff, entries) {
  const inView = entries.map((entry) => [entry.actor, actorOf(entry)]);
  return new Map([
    ["operator", actorOf({ actor: "operator" })],
    ...byName(staff).map(({ id, name }) => [id, name]),
    ...inView,
  ]);
}

function filters(query, markets, people) {
  const choose = (name, label, all, choices) =>
    selectField({ name, label, choices: [["", all], ...choices], value: query[name] });
  const fields = fieldGrid(
    choose(
      "market",
      "Market",
      "All markets",
      byName(markets).map(({ id, name }) => [id, name]),
    ),
    choose("actor", "Changed by", "Anybody", people),
    dayField({ name: "first", label: "First day", value: query.first }),
    dayField({ name: "last", label: "Last day", value: query.last }),
  );
  return h("div.panel.filters", form({ submit: "Show", action: (values) => go("/audit", values) }, fields));
}

function columns({ names }, zone, market) {
  const change = (entry) => {
    const details = detailsOf(entry, names, zone);
    const told = h("span.muted", details.join(" "));
    const below =
      details.length > MOST_DETAILS ? h("details", h("summary", "Details"), told) : h("div", told);
    return h("div.prose", whatHappened(entry, names), below);
  };
  return [
    { title: "When", cell: ({ at }) => h("span.unbroken", dateAndClock(at, zone)) },
    { title: "Who", cell: (entry) => h("span.text", actorOf(entry)) },
    { title: "What", cell: change },
    !market && { title: "Market", cell: ({ market_id: id }) => h("span.text", names.get(id) ?? MISSING) },
  ].filter(Boolean);
}
