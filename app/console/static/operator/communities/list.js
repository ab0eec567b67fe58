// A market's energy communities.
import { list } from "../../core/api.js";
import { count, number } from "../../core/format.js";
import { price } from "../../core/money.js";
import { may } from "../../core/session.js";
import { periodOf, periodPicker } from "../../shared/period.js";
import { periodText, rangeOf } from "../../shared/spans.js";
import { priceUnit } from "../../shared/words.js";
import { downloadButton, linkButton } from "../../ui/buttons.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { figureColumn, table, textColumn } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { linkColumn, spanColumn } from "../columns.js";
import { RULES, termsInForce } from "./rules.js";

const ABOUT = "A community shares what its members feed in among those who use energy at the same time.";
const ALLOCATIONS = "For the DSO's billing: who delivered how much metered energy to whom, traded or shared.";

export async function communitiesPage({ market, path, day, query, me, signal }) {
  const period = periodOf(query, day);
  const [communities, range] = await Promise.all([
    list(`${path}/communities`, {}, signal),
    rangeOf(period, market, signal),
  ]);
  const rows = communities.map((community) => ({ ...community, ...termsInForce(community) }));
  const actions =
    may(me, "operator") &&
    linkButton("Found a community", marketHref(market, "new-community"), { kind: "primary" });
  const grid = table({ label: "Communities", columns: columns(market, day), rows });
  const name = `allocations-${period.first}-to-${period.last}`;
  const download = downloadButton(`${path}/allocations`, range, name, "Allocations CSV");
  return [
    pageHeader({ title: "Communities", subtitle: market.name, actions }),
    rows.length
      ? panel({ title: count(rows.length, "community", "communities"), note: ABOUT }, grid)
      : emptyState("No communities yet", ABOUT),
    panel(
      { title: `Allocations, ${periodText(period)}`, note: ALLOCATIONS, actions: download },
      periodPicker(period, day),
    ),
  ];
}

export const termColumns = (market) => [
  textColumn("Rule", ({ rule }) => RULES[rule].title),
  figureColumn("Price", priceUnit(market), (row) => row.price_per_kwh, price),
  figureColumn("Network fee", priceUnit(market), (row) => row.network_fee_per_kwh, price),
  figureColumn("Members", null, (row) => row.member_count, number),
];

const columns = (market, day) => [
  linkColumn(
    "Name",
    ({ name }) => name,
    ({ id }) => marketHref(market, `communities/${id}`, { day }),
  ),
  spanColumn("When", market),
  ...termColumns(market),
];
