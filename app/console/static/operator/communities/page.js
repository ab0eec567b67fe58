// One community: what it shared in a period, its members and its terms.
import { call, get, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { asGiven } from "../../core/format.js";
import { go, redraw } from "../../core/router.js";
import { may } from "../../core/session.js";
import { periodOf, periodPicker } from "../../shared/period.js";
import { endOf, lastDayOf, momentText, rangeOf, spanText } from "../../shared/spans.js";
import { button, linkButton } from "../../ui/buttons.js";
import { dayField } from "../../ui/fields.js";
import { pageHeader, panel } from "../../ui/layout.js";
import { region } from "../../ui/region.js";
import { figureColumn, table } from "../../ui/table.js";
import { marketHref } from "../addresses.js";
import { participantColumn, spanColumn } from "../columns.js";
import { ask, askFirst } from "../desk/controls.js";
import { comparison } from "./comparison.js";
import { termColumns } from "./list.js";
import { RULES, termsInForce } from "./rules.js";
import { sharing } from "./sharing.js";

export async function communityPage({ market, path, params, day, query, me, signal }) {
  const own = `${path}/communities/${params.community}`;
  const period = periodOf(query, day);
  const [community, range] = await Promise.all([get(own, {}, signal), rangeOf(period, market, signal)]);
  const view = { market, path, own, community, period, range, day };
  const actions = may(me, "operator") && [
    button("Remove", () => remove(view)),
    button(community.end ? "Move its end" : "End it", () => end(view)),
    linkButton("Change", marketHref(market, `communities/${community.id}/change`), { kind: "primary" }),
  ];
  const subtitle = `A community in ${market.name} · ${spanText(community, market.timezone)}`;
  return [
    pageHeader({ title: community.name, subtitle, actions }),
    periodPicker(period, day),
    region((loading) => sharing(view, loading)),
    region((loading) => comparison(view, loading), { loadingText: "Comparing the rules…" }),
    termsPanel(community, market),
  ];
}

function termsPanel(community, market) {
  const rows = community.terms.map((terms, index, all) => ({
    ...terms,
    start: terms.effective_from,
    end: all[index + 1]?.effective_from ?? community.end,
  }));
  const members = h("div.stack");
  const showMembers = (terms) =>
    members.replaceChildren(...membersOf(terms ?? termsInForce(community), market));
  showMembers();
  const columns = [spanColumn("When", market), ...termColumns(market)];
  const hasSeveral = rows.length > 1;
  const grid = table({ label: "Terms", columns, rows, onChoose: hasSeveral && showMembers });
  return [panel({ title: "Terms", note: hasSeveral && "Choose a row to see its members." }, grid), members];
}

function membersOf({ members: rows, rule, effective_from: from }, market) {
  const figure = (title, unit, name) =>
    rows.some((row) => row[name] !== null) && figureColumn(title, unit, (row) => row[name], asGiven);
  const columns = [
    participantColumn(market),
    figure("Share", "%", "share_percent"),
    figure("Priority", null, "priority"),
  ];
  const heading = { title: `Members from ${momentText(from, market.timezone)}`, note: RULES[rule].meaning };
  return [panel(heading, table({ label: "Members", columns: columns.filter(Boolean), rows }))];
}

function end({ market, own, community }) {
  const act = async ({ last }) => send("PATCH", own, { end: await endOf(last, market) });
  const value = community.end && lastDayOf(community.end, market.timezone);
  const hint = `Whatever was shared after it is taken back.${value ? " Blank: it goes on." : ""}`;
  ask(
    {
      title: `End ${community.name}`,
      submit: "Save",
      act,
      done: "The end is saved.",
      after: redraw,
      zone: market.timezone,
    },
    dayField({ name: "last", answers: "end", label: "Last day", value, hint, required: !value }),
  );
}

function remove({ path, own, community }) {
  askFirst({
    title: `Remove ${community.name}?`,
    submit: "Remove the community",
    consequence: "Only a community that has shared nothing can be removed. Its members stay in the market.",
    act: () => call("DELETE", own),
    done: `${community.name} is removed.`,
    after: () => go(`${path}/communities`),
  });
}
