// The household's part in its energy community.
import { get, list } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, number } from "../core/format.js";
import { today } from "../core/time.js";
import { pageHeader, panel } from "../ui/layout.js";
import { emptyState } from "../ui/states.js";
import { isPast, monthRange } from "./calendar.js";
import { loadMonths } from "./home/month.js";
import { figures, sentences } from "./parts.js";
import { dateOf, energy, rate, unsigned } from "./words.js";

const share = ({ share_percent }) => `${number(share_percent, 0, 3)}\u00a0%`;
const RULES = {
  fixed: (own) => `You get up to ${share(own)} of that energy, as far as you use it at the time.`,
  rounds: (own) => `You get ${share(own)} of that energy, and the same share of what others do not use.`,
  fixed_then_pro_rata: (own) =>
    `You get ${share(own)} of that energy first. What is left goes to those who need more.`,
  pro_rata: () => "Each member gets a part in proportion to what it uses at the time.",
  priority: (own) => `Members are served in turn, lowest number first. Your number is ${own.priority}.`,
};

export async function communityPage(context) {
  const { market, path, signal } = context;
  const header = pageHeader({ title: "Your community" });
  const communities = await list(`${path}/communities`, {}, signal);
  if (!communities.length) {
    const text =
      "Members of a community share what their roofs make. The market's operator can add you to one.";
    return [header, emptyState("You are not in an energy community", text)];
  }
  const waits = async ({ id }) => {
    const query = { ...monthRange(today(market.timezone), market.timezone), status: "waiting", limit: 1 };
    return (await get(`${path}/communities/${id}/blocks`, query, signal)).items.length > 0;
  };
  const [[current, last], ...waiting] = await Promise.all([loadMonths(context), ...communities.map(waits)]);
  const note =
    waiting.includes(true) && "Some of this month is not shared yet, because readings are still to come.";
  return [
    header,
    communities.toReversed().map((one) => panel({ title: one.name }, membership(one, market))),
    panel({ title: "This month" }, shared(current, market), h("div.small-print", sentences(note))),
    hasShared(last) && panel({ title: last.month }, shared(last, market)),
  ];
}

function membership({ terms: all, end }, market) {
  // A member's key sees only itself, so terms with no member are those that it is not part of.
  const spans = all
    .map((terms, at) => ({ ...terms, until: all[at + 1]?.effective_from ?? end }))
    .filter((terms) => terms.members.length);
  const [terms, next] = spans.filter(({ until }) => !until || !isPast(until));
  if (!terms) return sentences(`You were a member until ${dateOf(spans.at(-1)?.until ?? end, market)}.`);
  const [own] = terms.members;
  const onlyGives = own.share_percent === 0 && !["pro_rata", "priority"].includes(terms.rule);
  return [
    sentences(
      !isPast(terms.effective_from) && `You are a member from ${dateOf(terms.effective_from, market)}.`,
      `What its ${count(terms.member_count, "member")} feed in is shared among them.`,
      onlyGives ? "You supply energy, and have no share in what others supply." : RULES[terms.rule](own),
      terms.until &&
        `${next ? "These terms change" : "Your membership ends"} on ${dateOf(terms.until, market)}.`,
    ),
    figures([
      ["Price for each kWh", rate(terms.price_per_kwh, market)],
      Number(terms.network_fee_per_kwh) > 0 && [
        "Network fee on what you get",
        rate(terms.network_fee_per_kwh, market),
      ],
    ]),
  ];
}

const hasShared = (statement) => statement.shared_in_kwh > 0 || statement.shared_out_kwh > 0;

function shared(statement, market) {
  const { shared_in_kwh: taken, shared_out_kwh: given, sharing_amount: amount } = statement;
  if (!hasShared(statement)) return sentences("You have shared nothing yet this month.");
  return figures([
    taken > 0 && ["You got from the community", energy(taken)],
    given > 0 && ["You gave to the community", energy(given)],
    [Number(amount) > 0 ? "You receive for it" : "You pay for it, before fees", unsigned(amount, market)],
  ]);
}
