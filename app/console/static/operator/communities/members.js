// Choosing a community's members among the participants, with each one's share or priority.
import { h } from "../../core/dom.js";
import { total } from "../../core/figures.js";
import { asGiven, byName, count } from "../../core/format.js";
import { button } from "../../ui/buttons.js";
import { matchesSearch } from "../../ui/fields.js";
import { searchableTable } from "../../ui/table.js";

const FIGURES = {
  share_percent: { title: "Share", unit: "%", pattern: /^\d+([.,]\d+)?$/, example: "such as 12.5, or 0" },
  priority: { title: "Priority", pattern: /^-?\d+$/, example: "as a whole number" },
};

const numberIn = (text) => Number(text.replace(",", "."));

/** `ask(name)` shows the figure that the rule needs, if any. `members()` is the choice, as the API takes it. */
export function memberPicker(participants, members) {
  const rows = rowsOf(participants, members);
  const chosen = () => rows.filter((row) => row.isChosen);
  const summary = h("p.muted", { role: "status" });
  const element = h("fieldset.members");
  const view = {};
  let needed;

  function summarise() {
    const shares = total(chosen(), (row) => numberIn(row.share_percent) || 0);
    const sum = needed === "share_percent" ? `, whose shares add up to ${asGiven(shares)} %` : "";
    summary.textContent = `${count(chosen().length, "member")}${sum}.`;
  }

  function draw() {
    const columns = columnsOf(needed, summarise);
    const options = { label: "Members", columns, rows, view, pageSize: 15 };
    const grid = searchableTable("Find by name", ({ name }) => name, options);
    const tool = (text, change) =>
      button(text, () => {
        change();
        grid.redraw();
        summarise();
      });
    const found = () => rows.filter(({ name }) => matchesSearch(name, view.search ?? ""));
    grid.redraw = () => grid.show(found());
    const tools = [
      tool("Choose all", () => tick(found(), true)),
      tool("Choose none", () => tick(found(), false)),
      needed === "share_percent" && tool("Equal shares", () => shareEqually(chosen())),
    ];
    element.replaceChildren(
      h("legend", "Members"),
      h("div.stack", h("div.actions", grid.search, tools), grid, summary),
    );
    summarise();
  }

  const ask = (name) => {
    needed = name;
    draw();
  };
  return Object.assign(element, { ask, members: () => membersOf(chosen(), needed) });
}

function rowsOf(participants, members) {
  const known = new Map(members.map((member) => [member.participant_id, member]));
  const presentFirst = byName(participants).sort((a, b) => known.has(b.id) - known.has(a.id));
  return presentFirst.map(({ id, name }) => {
    const text = (figure) => String(known.get(id)?.[figure] ?? "");
    return {
      id,
      name,
      isChosen: known.has(id),
      share_percent: text("share_percent"),
      priority: text("priority"),
    };
  });
}

function tick(rows, isChosen) {
  for (const row of rows) row.isChosen = isChosen;
}

/** Rounded down, so that they never add up to over 100. */
function shareEqually(rows) {
  for (const row of rows) row.share_percent = String(Math.floor(1e6 / rows.length) / 1e4);
}

function columnsOf(needed, onChange) {
  const box = (row) => {
    const onchange = ({ target }) => {
      row.isChosen = target.checked;
      target.closest("tr").querySelector("input.figure")?.toggleAttribute("disabled", !row.isChosen);
      onChange();
    };
    return h("label", h("input", { type: "checkbox", checked: row.isChosen, onchange }), row.name);
  };
  const figure = (row) => {
    const oninput = ({ target }) => {
      row[needed] = target.value.trim();
      onChange();
    };
    const label = `${FIGURES[needed].title} of ${row.name}`;
    const state = { value: row[needed], disabled: !row.isChosen };
    return h("input.figure", { "aria-label": label, inputmode: "decimal", oninput, ...state });
  };
  return [
    { title: "Participant", cell: box },
    needed && { ...FIGURES[needed], numeric: true, cell: figure },
  ].filter(Boolean);
}

/** A figure that the rule does not need is kept, since the comparison of rules uses it. */
function membersOf(rows, needed) {
  if (!rows.length) throw new Error("Choose at least one member.");
  const figure = (row, name) => (FIGURES[name].pattern.test(row[name]) ? numberIn(row[name]) : null);
  const lacking = needed && rows.find((row) => figure(row, needed) === null);
  if (lacking) {
    throw new Error(
      `Give ${lacking.name} a ${FIGURES[needed].title.toLowerCase()}, ${FIGURES[needed].example}.`,
    );
  }
  return rows.map((row) => ({
    participant_id: row.id,
    share_percent: figure(row, "share_percent"),
    priority: figure(row, "priority"),
  }));
}
