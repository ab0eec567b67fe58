// A table's first rows, with the controls that confirm or correct how it is read.
import { h } from "../../core/dom.js";
import { checkField, field, fieldGrid, numberField, selectField, suggestingField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { participantField } from "../desk/controls.js";
import { readingFields } from "../desk/reading-options.js";
import { layoutOf, ROLES, rolesIn, UNITS } from "./layout.js";

const STAMPS = { start: "The start of its interval", end: "The end of its interval" };
const WIDE = { "": "Not used", intervals: "The day's intervals", meters: "One for each meter" };
const BLANKS = { "": "A missing reading", zero: "Zero" };

/** `check(layout, participantId)` tries the layout. `wrap` wraps the form's action. */
export function layoutForm({ preview, market, participants, participantId, check, wrap, beside }) {
  const { headers, first_rows: rows } = preview;
  const proposal = preview.proposed_layout ?? {};
  const choosers = rolesIn(proposal, headers).map((role, at) => roleChooser(role, headers[at], at));
  const roles = () => choosers.map(({ value }) => value);
  const cumulative = checkField({
    name: "cumulative",
    label: "The values are a running total",
    checked: proposal.cumulative,
  });
  const signed = checkField({ name: "signed", label: "Negative values flow the other way" });
  const wide = selectField({ name: "wide", label: "Unmarked columns", choices: WIDE, value: proposal.wide });
  const sometimes = occasionalFields(proposal, participants, participantId);

  const action = ({ participant_id, ...values }) => check(layoutOf(headers, roles(), values), participant_id);
  const element = form(
    {
      submit: "Check the readings",
      failure: "The file cannot be read this way",
      action: wrap(action),
      beside,
    },
    firstRows(headers, rows, choosers),
    fieldGrid(usualFields(proposal, market), wide, Object.values(sometimes)),
    h("div.tick-boxes", cumulative, signed),
    h("details", h("summary", "More about the file"), fieldGrid(rareFields())),
  );
  const follow = () => showWhatApplies(sometimes, roles(), wide.querySelector("select").value);
  element.addEventListener("change", follow);
  follow();
  return element;
}

function roleChooser(role, header, at) {
  const option = ([value, text]) => h("option", { value, selected: value === role }, text);
  const label = header ? `Column ${header}` : `Column ${at + 1}, with no header`;
  return h("select", { "aria-label": label }, Object.entries(ROLES).map(option));
}

function firstRows(headers, rows, choosers) {
  const line = (cellOf) => h("tr", headers.map(cellOf));
  const titles = line((header) => h("th", { scope: "col" }, header || h("i", "No header")));
  const body = rows.map((row) => line((_, at) => h("td", row[at])));
  const head = h(
    "thead",
    titles,
    line((_, at) => h("td", choosers[at])),
  );
  return h("div.scroller", h("table.first-rows", { "aria-label": "First rows" }, head, h("tbody", body)));
}

function usualFields({ unit, stamps, timezone }, market) {
  const choose = (options, choices) =>
    selectField({
      ...options,
      required: true,
      choices: { ...(!options.value && { "": "Choose" }), ...choices },
    });
  return [
    choose({ name: "unit", label: "Unit", value: unit }, UNITS),
    choose({ name: "stamps", label: "Each time marks", value: stamps }, STAMPS),
    suggestingField({
      name: "timezone",
      label: "Time zone",
      value: timezone,
      placeholder: market.timezone,
      hint: "Blank: the market's.",
      suggestions: ["UTC", ...Intl.supportedValuesOf("timeZone")],
    }),
  ];
}

function occasionalFields({ flow, direction }, participants, participantId) {
  const words = (name, label) =>
    field({
      name: `${name}_texts`,
      label,
      value: direction?.[name]?.join("; "),
      hint: "Words in the direction column, with ; between them.",
    });
  const flows = { import: ROLES.import, export: ROLES.export };
  return {
    flow: selectField({ name: "flow", label: "The values are energy", choices: flows, value: flow }),
    taken: words("import", "Words for energy taken"),
    fedIn: words("export", "Words for energy fed in"),
    owner: participantField(participants, "Choose", {
      label: "The readings belong to",
      value: participantId,
      required: true,
      hint: "No column is marked as the meter id.",
    }),
  };
}

const rareFields = () => [
  selectField({ name: "blanks", label: "A blank cell is", choices: BLANKS }),
  numberField({
    name: "interval_minutes",
    label: "Interval",
    unit: "minutes",
    places: 0,
    placeholder: "From the file",
  }),
  readingFields("decimal", "date_order"),
];

/** A field that does not apply is disabled too, so that the form neither asks for it nor sends it. */
function showWhatApplies(fields, roles, wide) {
  const hasDirection = roles.includes("direction");
  const applies = {
    flow: !hasDirection && (wide || roles.includes("value")),
    taken: hasDirection,
    fedIn: hasDirection,
    owner: !roles.includes("meter") && wide !== "meters",
  };
  for (const [name, element] of Object.entries(fields)) {
    element.hidden = !applies[name];
    element.querySelector("input, select").disabled = !applies[name];
  }
}
